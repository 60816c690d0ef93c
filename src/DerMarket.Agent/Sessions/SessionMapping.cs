using DerMarket.Contracts;
using DerMarket.Fleets.Sessions;

namespace DerMarket.Agent.Sessions;

internal static class SessionMapping
{
    public static Session ToSession(this ChargingSession session) =>
        new(session.Id, session.Start, session.End, session.EnergyKwh / 1000, session.PowerKw / 1000);
}
