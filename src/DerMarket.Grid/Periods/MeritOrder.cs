namespace DerMarket.Grid.Periods;

/// <summary>
/// Balances each island at least cost, and ignores the lines. Every option that pays is taken first. What is then
/// missing or too much comes from the cheapest of the others, or from undoing those that pay least. Options of equal
/// rank share in proportion to their room.
/// </summary>
internal static class MeritOrder
{
    /// <param name="deficitsMw">By island.</param>
    /// <returns>How much of each option is used, or null if they do not suffice.</returns>
    public static double[]? Balance(
        List<RedispatchOption> options,
        OperatedNetwork network,
        double[] deficitsMw,
        double toleranceMw
    )
    {
        var usedMw = new double[options.Count];
        double[] neededMw = [.. deficitsMw];
        for (var j = 0; j < usedMw.Length; j++)
        {
            usedMw[j] = options[j].Rank < 0 ? options[j].RoomMw : 0;
            neededMw[network.IslandOf(options[j].Bus)] -= options[j].Sign * usedMw[j];
        }

        List<Move> moves = new(usedMw.Length);
        for (var j = 0; j < usedMw.Length; j++)
        {
            var (option, island) = (options[j], network.IslandOf(options[j].Bus));
            if ((option.Rank < 0 ? -option.Sign : option.Sign) * neededMw[island] > 0)
            {
                moves.Add(new Move(island, Math.Abs(option.Rank), Undoes: option.Rank < 0, j, option.RoomMw));
            }
        }

        moves.Sort();
        var leftMw = Array.ConvertAll(neededMw, Math.Abs);
        for (var first = 0; first < moves.Count; )
        {
            var (end, roomMw) = TiesOf(moves, first);
            var takenMw = leftMw[moves[first].Island] > toleranceMw ? leftMw[moves[first].Island] : 0;
            takenMw = takenMw > 0 && takenMw >= roomMw - toleranceMw ? roomMw : takenMw;
            for (var m = first; m < end; m++)
            {
                var mw = end == first + 1 ? takenMw : takenMw / roomMw * moves[m].RoomMw;
                usedMw[moves[m].Option] += moves[m].Undoes ? -mw : mw;
            }

            leftMw[moves[first].Island] -= takenMw;
            first = end;
        }

        return Array.TrueForAll(leftMw, mw => mw <= toleranceMw) ? usedMw : null;
    }

    /// <summary>Where the run of moves that rank equally ends, and their room. One without a limit is alone.</summary>
    private static (int End, double RoomMw) TiesOf(List<Move> moves, int first)
    {
        var (end, roomMw) = (first + 1, moves[first].RoomMw);
        for (; end < moves.Count && moves[end].Key == moves[first].Key; end++)
        {
            if (double.IsInfinity(roomMw + moves[end].RoomMw))
            {
                break;
            }

            roomMw += moves[end].RoomMw;
        }

        return (end, roomMw);
    }

    private readonly record struct Move(int Island, double Cost, bool Undoes, int Option, double RoomMw)
        : IComparable<Move>
    {
        /// <summary>At equal cost, less deployment goes before more.</summary>
        public (int Island, double Cost, bool Adds) Key => (Island, Cost, !Undoes);

        public int CompareTo(Move other) =>
            Key.CompareTo(other.Key) is not 0 and var order ? order : Option.CompareTo(other.Option);
    }
}
