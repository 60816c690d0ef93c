using DerMarket.Contracts;
using DerMarket.Fleets.Sessions;

namespace DerMarket.Agent.Devices;

/// <summary>
/// Turns the cars at chargers into sessions, which join the fleet while they last and the history after.
/// </summary>
internal sealed class CarSessions(ChargerPool pool, DriverHabits habits)
{
    /// <summary>A smaller change of what a car is expected to take is not worth a new session.</summary>
    private const double ToleranceKwh = 2;

    /// <summary>A car that cannot wait is expected to go on as it is for this long.</summary>
    private static readonly TimeSpan Outlook = TimeSpan.FromHours(3);

    /// <summary>A shorter stay teaches nothing about its driver.</summary>
    private static readonly TimeSpan ShortestStay = TimeSpan.FromMinutes(5);

    private static readonly TimeSpan SaveInterval = TimeSpan.FromMinutes(15);

    private readonly Dictionary<string, ChargingSession> _reported = [];
    private DateTimeOffset _savedAt;

    /// <param name="report">Stores the sessions that are new or have changed.</param>
    public async Task UpdateAsync(
        DateTimeOffset now,
        TimeSpan patience,
        Func<ChargingSession[], Task> report,
        CancellationToken cancellation
    )
    {
        if (now - _savedAt >= SaveInterval)
        {
            await pool.ChangeAsync(
                () =>
                    [
                        .. pool
                            .Cars.ToArray()
                            .Select(car =>
                                IsLost(car, now) ? pool.End(car, car.Transaction.Meter.At) : car.Transaction
                            ),
                    ],
                cancellation
            );
            _savedAt = now;
        }

        Car[] ended;
        ChargingSession[] news;
        lock (pool.Lock)
        {
            pool.Cars.ToList().ForEach(car => car.ClearLapsedPause(now));
            ended = [.. pool.Ended.Where(car => !(car.AwaitsStopUntil > now))];
            news = [.. pool.Cars.Select(car => Expected(car, now, patience)).Where(IsNews), .. ended.Select(AsItWas)];
        }

        if (news is not [])
        {
            await report(news);
            foreach (var session in news)
            {
                _reported[session.Id] = session;
            }
        }

        foreach (var car in ended.Where(one => one.Transaction.End - one.Transaction.Start >= ShortestStay))
        {
            await habits.LearnAsync(car.Transaction, cancellation);
        }

        Array.ForEach(ended, car => _reported.Remove(car.SessionId));
        await pool.ForgetAsync(ended, cancellation);
    }

    private static bool IsLost(Car car, DateTimeOffset now) =>
        now - car.Transaction.Meter.At > TimeSpan.FromDays(7)
        || now - car.Transaction.Start > TimeSpan.FromDays(SessionValidator.MaxDays);

    private static ChargingSession AsItWas(Car car) => Session(car, car.Transaction.End!.Value, car.TakenKwh);

    /// <summary>It is cut to what a session can be.</summary>
    private static ChargingSession Session(Car car, DateTimeOffset end, double energyKwh)
    {
        var (start, kw) = (car.Transaction.Start, car.Charger.Description.PowerKw);
        var hours = Math.Clamp((end - start).TotalHours, 1.0 / 3600, 24 * SessionValidator.MaxDays);
        var until = start.AddSeconds(Math.Round(3600 * hours));
        return new ChargingSession(
            car.SessionId,
            start,
            until,
            Math.Min(energyKwh, kw * (until - start).TotalHours),
            kw
        )
        {
            Charger = car.Transaction.ChargerId,
        };
    }

    private ChargingSession Expected(Car car, DateTimeOffset now, TimeSpan patience)
    {
        if (car.CanWait(now))
        {
            return Session(car, car.Transaction.Need!.Departure, car.Transaction.Need.EnergyKwh);
        }

        var end =
            _reported.GetValueOrDefault(car.SessionId)?.End is { } known
            && known - now > Outlook / 2
            && known - now <= Outlook
                ? known
                : now + Outlook;
        var kw = car.UncontrolledKw(now, patience) ?? car.Charger.Description.PowerKw;
        return Session(car, end, car.TakenKwh + (kw * (end - now).TotalHours));
    }

    private bool IsNews(ChargingSession session) =>
        _reported.GetValueOrDefault(session.Id) is not { } known
        || known.End != session.End
        || Math.Abs(known.EnergyKwh - session.EnergyKwh) > ToleranceKwh;
}
