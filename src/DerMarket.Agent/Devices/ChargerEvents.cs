using System.Security.Cryptography;
using System.Text;
using DerMarket.Contracts;

namespace DerMarket.Agent.Devices;

/// <summary>What chargers tell the agent, whatever protocol they speak.</summary>
internal sealed class ChargerEvents(ChargerPool pool, DriverHabits habits, TimeProvider time)
{
    private const int MaxStartsPerDay = 100;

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
