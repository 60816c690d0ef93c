using DerMarket.Contracts;
using DerMarket.Fleets.Sessions;

namespace DerMarket.Agent.Devices;

/// <summary>What drivers tell the agent of their needs.</summary>
internal sealed class ChargingRequests(ChargerPool pool, TimeProvider time)
{
    /// <summary>No vehicle holds this much.</summary>
    private const double MaxEnergyKwh = 2_000;

    /// <exception cref="BadMessageException">It is rejected.</exception>
    public async Task<Receipt> TakeAsync(ChargingRequested request, CancellationToken cancellation)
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
        return receipt with { Id = Wire.Printable(request.Id) };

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
            // No sender's clock may keep a driver from charging at once.
            if (
                (car.Transaction.Request ?? charger.Previous?.Request) is { } last
                && (last.Id == request.Id || (last.IssuedAt > request.IssuedAt && request.Need is not null))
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
}
