using System.Security.Cryptography;
using System.Text;
using DerMarket.Contracts;
using DerMarket.Fleets.Sessions;

namespace DerMarket.Agent.Devices;

/// <summary>What chargers and their drivers tell the agent, whatever protocol they speak.</summary>
internal sealed class ChargerEvents(ChargerPool pool, DriverHabits habits, TimeProvider time)
{
    private const int MaxStartsPerDay = 100;

    /// <summary>No vehicle holds this much.</summary>
    private const double MaxEnergyKwh = 2_000;

    /// <summary>A charger's time that is this near to the agent's counts as now.</summary>
    private static readonly TimeSpan Skew = TimeSpan.FromMinutes(2);

    private static readonly TimeSpan StopDelay = TimeSpan.FromMinutes(5);

    public void Connected(Charger charger, IChargerLink link)
    {
        lock (pool.Lock)
        {
            charger.Link?.Close();
            charger.Link = link;
            charger.Cars.Values.ToList().ForEach(car => car.ForgetLimit());
        }
    }

    public void Disconnected(Charger charger, IChargerLink link)
    {
        lock (pool.Lock)
        {
            charger.Link = charger.Link == link ? null : charger.Link;
        }
    }

    /// <returns>The transaction's id. A repeat gets the same one.</returns>
    /// <exception cref="BadMessageException">The charger has begun too many today.</exception>
    public async Task<int> StartAsync(
        Charger charger,
        int connector,
        string tag,
        MeterSample sample,
        CancellationToken cancellation
    )
    {
        var (now, chargerId) = (time.GetUtcNow(), charger.Description.Id);
        var (start, today) = (Believed(charger.Clock.ToAgent(sample.At), now), DateOnly.FromDateTime(now.UtcDateTime));
        var tagHash = Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(tag.ToUpperInvariant())));
        var announced = $"{connector} {sample.At.ToUnixTimeMilliseconds()} {sample.RegisterKwh:R}";
        var need = await habits.EstimateAsync(tagHash, chargerId, start, cancellation);
        var id = 0;
        await pool.ChangeAsync(Start, cancellation);
        return id;

        Transaction[] Start()
        {
            var present = charger.Cars.GetValueOrDefault(connector);
            if (
                Array.Find([present?.Transaction, charger.Previous], one => one?.Announced == announced) is { } repeated
            )
            {
                id = repeated.Id;
                return [];
            }

            charger.Starts = (today, charger.Starts.Day == today ? charger.Starts.Count + 1 : 1);
            id =
                charger.Starts.Count <= MaxStartsPerDay
                    ? pool.NextTransactionId()
                    : throw new BadMessageException($"a charger begins at most {MaxStartsPerDay} transactions a day");
            Transaction[] replaced = present is null ? [] : [pool.End(present, start)];
            var meter = new SessionMeter(start, sample.RegisterKwh ?? 0);
            var begun = new Transaction(id, chargerId, connector, tagHash, announced, start, meter) { Need = need };
            charger.Cars[connector] = new Car(begun, charger, now);
            return [.. replaced, begun];
        }
    }

    /// <param name="transactionId">
    /// A charger that never got its id gives 0 or less. That ends the transaction whose connector has just become free,
    /// or else its only one.
    /// </param>
    public Task StopAsync(Charger charger, int transactionId, MeterSample sample, CancellationToken cancellation)
    {
        var last = sample with { At = charger.Clock.ToAgent(sample.At) };
        return EndAsync(Find, last, cancellation);

        Car? Find()
        {
            var freed = pool.Ended.Where(car => car.Charger == charger && car.AwaitsStopUntil is not null);
            return transactionId > 0
                ? charger.Cars.Values.Concat(freed).FirstOrDefault(car => car.Transaction.Id == transactionId)
                : freed.FirstOrDefault()
                    ?? (
                        charger.Cars.Values.ToArray() is [var only] && only.Transaction.Start - Skew <= last.At
                            ? only
                            : null
                    );
        }
    }

    /// <summary>The connector is free, so any transaction there has ended. Its stop may still be on its way.</summary>
    public Task FreedAsync(Charger charger, int connector, DateTimeOffset? told, CancellationToken cancellation)
    {
        var at = told is { } own ? charger.Clock.ToAgent(own) : time.GetUtcNow();
        return EndAsync(
            () => charger.Cars.GetValueOrDefault(connector) is { } car && car.Transaction.Start < at ? car : null,
            new MeterSample(at, RegisterKwh: null, PowerKw: null),
            cancellation
        );
    }

    /// <param name="transactionId">Null if the charger does not say.</param>
    public void Measured(Charger charger, int connector, int? transactionId, IEnumerable<MeterSample> samples)
    {
        var (now, told) = (time.GetUtcNow(), samples.OrderBy(one => one.At).ToArray());
        lock (pool.Lock)
        {
            if (told is [.., var latest] && charger.Clock.Observe(latest.At, now))
            {
                charger.Cars.Values.ToList().ForEach(one => one.ForgetLimit());
            }

            if (
                charger.Cars.GetValueOrDefault(connector) is { } car
                && (transactionId is not > 0 || transactionId == car.Transaction.Id)
            )
            {
                foreach (
                    var sample in told.Select(one => one with { At = charger.Clock.ToAgent(one.At) })
                        .Where(one => one.At <= now + Skew)
                )
                {
                    car.Measure(sample, isFresh: sample.At >= now - Skew, now);
                }
            }
        }
    }

    public void Refused(Charger charger, int connector, DeviceSetpoint limit)
    {
        lock (pool.Lock)
        {
            if (charger.Cars.GetValueOrDefault(connector) is { } car && car.Limit == limit)
            {
                car.Refused(limit);
            }
        }
    }

    public async Task<Receipt> RequestAsync(ChargingRequested request, CancellationToken cancellation)
    {
        try
        {
            return await TakeAsync(request, cancellation) with { Id = Wire.Printable(request.Id) };
        }
        catch (BadMessageException bad)
        {
            return Receipt.Rejected(bad.Message) with { Id = Wire.Printable(request.Id) };
        }
    }

    private async Task<Receipt> TakeAsync(ChargingRequested request, CancellationToken cancellation)
    {
        var (now, id) = (time.GetUtcNow(), Wire.Printable(request.ChargerId));
        var charger = await pool.FindAsync(request.ChargerId, cancellation)
            ?? throw new BadMessageException($"there is no charger {id}");
        if ((SubmissionRules.Problem(request, now) ?? Problem(request.Need, now)) is { } problem)
        {
            throw new BadMessageException(problem);
        }

        var receipt = Receipt.Accepted;
        await pool.ChangeAsync(Request, cancellation);
        return receipt;

        Transaction[] Request()
        {
            var car = charger
                .Cars.Values.Where(one => request.Connector is null || one.Transaction.Connector == request.Connector)
                .ToArray() switch
            {
                [var only] => only,
                [] => throw new BadMessageException($"no car is charging at {id}"),
                _ => throw new BadMessageException($"{id} has several cars, so name the connector"),
            };
            if (
                (car.Transaction.Request ?? charger.Previous?.Request) is { } last
                && (last.Id == request.Id || last.IssuedAt > request.IssuedAt)
            )
            {
                receipt =
                    last.Id == request.Id
                        ? Receipt.Duplicate
                        : Receipt.Ignored("one that was issued later is in force");
                return [];
            }

            car.Transaction = car.Transaction with { Need = request.Need, Request = new(request.Id, request.IssuedAt) };
            var reachKwh = car.TakenKwh + (charger.Description.PowerKw * (request.Need?.Departure - now)?.TotalHours);
            receipt = receipt with
            {
                Warning =
                    reachKwh < request.Need?.EnergyKwh
                        ? $"the car can have only {reachKwh:F1} kWh by then, so it charges at once"
                        : null,
            };
            return [car.Transaction];
        }
    }

    private static string? Problem(ChargingNeed? need, DateTimeOffset now) =>
        need switch
        {
            { EnergyKwh: <= 0 or > MaxEnergyKwh } =>
                $"the energy is {need.EnergyKwh:G6} kWh, but must be above 0 and at most {MaxEnergyKwh}",
            { Departure: var at } when at <= now || at > now.AddDays(SessionValidator.MaxDays) =>
                $"the departure must lie within the next {SessionValidator.MaxDays} days",
            _ => null,
        };

    /// <summary>
    /// A charger may tell of what it did while it was offline. One whose clock is far off is not believed.
    /// </summary>
    private static DateTimeOffset Believed(DateTimeOffset told, DateTimeOffset now) =>
        told < now && told > now.AddDays(-7) ? told : now;

    private Task EndAsync(Func<Car?> find, MeterSample last, CancellationToken cancellation) =>
        pool.ChangeAsync(
            () =>
            {
                if (find() is not { } car)
                {
                    return [];
                }

                var at = Believed(last.At, time.GetUtcNow());
                car.Measure(last with { At = new[] { at, car.Transaction.Meter.At }.Max() }, isFresh: false, at);
                car.AwaitsStopUntil = last.RegisterKwh is null ? time.GetUtcNow() + StopDelay : null;
                return [pool.End(car, at)];
            },
            cancellation
        );
}
