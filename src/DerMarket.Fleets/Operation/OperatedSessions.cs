using System.Collections.Immutable;
using DerMarket.Core.Stores;
using DerMarket.Fleets.Sessions;

namespace DerMarket.Fleets.Operation;

/// <summary>
/// The real charging sessions on their way through a day. Each gets what it must have now, and the rest of a call goes
/// to those with the least laxity first. So every car gets its energy, whatever is called. It never changes.
/// </summary>
/// <param name="Edges">The starts of the day's periods, and the end of the last.</param>
/// <param name="CarriedMwh">By id: what a session had taken at the day's start. Default: its even share.</param>
internal sealed record OperatedSessions(DateTimeOffset[] Edges, IReadOnlyDictionary<string, double> CarriedMwh)
{
    private ImmutableSortedDictionary<string, Car> Cars { get; init; } =
        ImmutableSortedDictionary.Create<string, Car>(StringComparer.Ordinal);

    public bool IsEmpty => Cars.IsEmpty;

    private double PeriodHours => (Edges[1] - Edges[0]).TotalHours;

    public bool Contains(string id) => Cars.ContainsKey(id);

    /// <summary>Adds a session or changes it, from this period on.</summary>
    public OperatedSessions Join(Session session, int period)
    {
        var known = Cars.GetValueOrDefault(session.Id);
        var takenMwh = known?.TakenMwh ?? CarriedMwh.GetValueOrDefault(session.Id, session.EvenMwhAt(Edges[0]));
        var part = session.PartIn(Edges, period, takenMwh);
        return With(known is null ? new Car(session, part, takenMwh) : known with { Session = session, Part = part });
    }

    /// <param name="takenMwh">What its meter shows, if that is reported.</param>
    /// <param name="restShare">How much of the period before is still to come, at its last setpoint.</param>
    public OperatedSessions Report(
        string id,
        int period,
        double? takenMwh,
        Participation participation,
        double restShare
    )
    {
        var car = Cars[id];
        var atStartMwh = takenMwh + (restShare * PeriodHours * car.LastMw) ?? car.TakenMwh;
        return With(car with { TakenMwh = atStartMwh, Participation = participation }).Join(car.Session, period);
    }

    public OperatedSessions Measure(string id, int period, double takenMwh) =>
        Report(id, period, takenMwh, Cars[id].Participation, restShare: 0);

    public (double TakenMwh, Participation Participation)? StateOf(string id) =>
        Cars.GetValueOrDefault(id) is { } car ? (car.TakenMwh, car.Participation) : null;

    public (double LeastMw, double MostMw) Range(int period)
    {
        var ranges = Present(period).Select(car => car.Range(period)).ToArray();
        return (ranges.Sum(range => range.LeastMw), ranges.Sum(range => range.MostMw));
    }

    /// <param name="calls">What the sessions are to draw together.</param>
    public (OperatedSessions Next, PeriodSetpoint[] Setpoints) Advance(int period, CallShare[] calls)
    {
        var cars = Present(period).OrderBy(car => car.Laxity(period)).ToArray();
        var splitsMw = Array.ConvertAll(calls, call => Split(cars, period, call.Mw));
        var setpoints = cars.Select(
                (car, k) =>
                    new PeriodSetpoint(
                        car.Session.Id,
                        splitsMw[^1][k],
                        calls.Index().Sum(call => call.Item.Share * splitsMw[call.Index][k])
                    )
            )
            .ToArray();
        var next = cars.Zip(setpoints, (car, setpoint) =>
            car with
            {
                Part = car.Part with { Need = Math.Max(0, car.Part.Need - setpoint.MeanMw) },
                LastMw = setpoint.PowerMw,
                TakenMwh = car.TakenMwh + (setpoint.MeanMw * PeriodHours),
            }
        );
        return (
            next.Aggregate(this, (sessions, car) => sessions.With(car)),
            [.. setpoints.OrderBy(one => one.DerId, StringComparer.Ordinal)]
        );
    }

    public DerContribution Contribution(PeriodSetpoint setpoint, int period)
    {
        var car = Cars[setpoint.DerId];
        var (leastMw, mostMw) = car.Range(period);
        var evenMw = (car.Session.EvenMwhAt(Edges[period + 1]) - car.Session.EvenMwhAt(Edges[period])) / PeriodHours;
        return new DerContribution(setpoint.DerId, mostMw - leastMw, setpoint.MeanMw - evenMw);
    }

    /// <summary>By id: what the sessions that go on beyond the day have taken so far.</summary>
    public Dictionary<string, double> Unfinished() =>
        Cars
            .Values.Where(car => car.Session.End > Edges[^1] && car.Session.Start < Edges[^1])
            .ToDictionary(car => car.Session.Id, car => car.TakenMwh);

    private static double[] Split(Car[] cars, int period, double callMw)
    {
        var ranges = Array.ConvertAll(cars, car => car.Range(period));
        var restMw = callMw - ranges.Sum(range => range.LeastMw);
        return Array.ConvertAll(ranges, range =>
        {
            var extraMw = Math.Clamp(restMw, 0, range.MostMw - range.LeastMw);
            restMw -= extraMw;
            return range.LeastMw + extraMw;
        });
    }

    private OperatedSessions With(Car car) => this with { Cars = Cars.SetItem(car.Session.Id, car) };

    private IEnumerable<Car> Present(int period) => Cars.Values.Where(car => car.Part.ReachMw[period] > 0);

    /// <param name="Part">With what it still needs.</param>
    private sealed record Car(Session Session, SessionPart Part, double TakenMwh)
    {
        public Participation Participation { get; init; }

        /// <summary>Its setpoint under the last call.</summary>
        public double LastMw { get; init; }

        /// <summary>For how many periods it could still wait.</summary>
        public double Laxity(int period) => (Part.ReachAfter(period - 1) - Part.Need) / Session.PowerMw;

        /// <summary>A driver who opts out is served at once.</summary>
        public (double LeastMw, double MostMw) Range(int period)
        {
            var mostMw = Math.Min(Part.ReachMw[period], Part.Need);
            return Participation switch
            {
                Participation.DroppedOut => (0, 0),
                Participation.OptedOut => (mostMw, mostMw),
                _ => (Math.Clamp(Part.Need - Part.ReachAfter(period), 0, mostMw), mostMw),
            };
        }
    }
}
