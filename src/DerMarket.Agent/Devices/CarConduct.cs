namespace DerMarket.Agent.Devices;

/// <summary>Judges by its meter how a car answers its limits.</summary>
internal sealed class CarConduct(Charger charger)
{
    /// <summary>Below this a car only keeps its electronics awake.</summary>
    public const double StandbyKw = 0.5;

    private Verdict _verdict;
    private int _misses;
    private bool _wasPaused;
    private bool _wasCleared;

    private enum Verdict
    {
        Follows,

        /// <summary>It draws less than it may, so it is only switched between that and nothing.</summary>
        DrawsLess,

        /// <summary>It draws nothing: it is full or waits, or its charger does not resume after a pause.</summary>
        Stuck,

        /// <summary>It ignores or refuses its limits.</summary>
        Uncontrolled,
    }

    /// <summary>By how much it draws more than it is told to, while it follows.</summary>
    public double BiasKw { get; private set; }

    /// <summary>The limit that it has missed once, and is given again.</summary>
    public double? RetriedKw
    {
        get => _misses > 0 ? field : null;
        private set;
    }

    /// <summary>What it draws, if that is less than it may.</summary>
    public double OwnKw { get; private set; }

    public bool DrawsLess => _verdict == Verdict.DrawsLess;

    public bool IsStuck => _verdict == Verdict.Stuck;

    public bool IsBeyondControl => _verdict is Verdict.Stuck or Verdict.Uncontrolled;

    public bool IsDisobedient => _misses > 0 || IsBeyondControl;

    public void Sent(DeviceSetpoint limit) => _wasPaused |= limit.PowerKw == 0;

    /// <summary>
    /// True once, if it is stuck after a pause. Some chargers resume only when their profile is cleared.
    /// </summary>
    public bool TriesClearing()
    {
        var tries = IsStuck && _wasPaused && !_wasCleared;
        _wasCleared |= tries;
        return tries;
    }

    /// <param name="last">The limit that its charger was sent last.</param>
    /// <returns>Whether its limit must be sent anew.</returns>
    public bool Refused(DeviceSetpoint limit, DeviceSetpoint? last)
    {
        if (limit.PowerKw == 0 && !charger.CannotPause)
        {
            charger.CannotPause = true;
            return true;
        }

        return Miss(Verdict.Uncontrolled, last);
    }

    /// <param name="missKw">By how much it draws more than it should. Null while a limit settles.</param>
    /// <inheritdoc cref="Refused"/>
    public bool Judge(double kw, double? missKw, DeviceSetpoint? last)
    {
        BiasKw = 0;
        if (IsStuck && kw > StandbyKw)
        {
            // If it had been paused, lifting the limit is what has helped.
            charger.CannotPause |= _wasPaused;
            _verdict = Verdict.Follows;
        }

        if (missKw is not { } miss || IsBeyondControl)
        {
            return false;
        }

        _wasPaused &= kw < StandbyKw || last?.PowerKw == 0;
        if (DrawsLess && kw > StandbyKw && kw > miss)
        {
            (OwnKw, _misses) = (kw, 0);
            return false;
        }

        if (Math.Abs(miss) <= Math.Max(0.3, 0.12 * (kw - miss)))
        {
            (BiasKw, _misses) = (miss, 0);
            return false;
        }

        OwnKw = _misses > 0 && kw > StandbyKw ? kw : OwnKw;
        return Miss(
            miss > 0 ? Verdict.Uncontrolled
                : kw > StandbyKw ? Verdict.DrawsLess
                : Verdict.Stuck,
            last
        );
    }

    /// <summary>
    /// The first time, the limit is only sent again, since some chargers ignore the first after a pause.
    /// </summary>
    private bool Miss(Verdict verdict, DeviceSetpoint? last)
    {
        if (IsBeyondControl)
        {
            return false;
        }

        (_verdict, _misses) = _misses > 0 ? (verdict, 0) : (_verdict, 1);
        RetriedKw = last?.PowerKw;
        return true;
    }
}
