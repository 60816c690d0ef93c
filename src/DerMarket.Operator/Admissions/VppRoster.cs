using System.Text;
using System.Text.Json;
using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Grid.Markets;
using DerMarket.Infrastructure.Amqp;
using DerMarket.Operator.Storage;

namespace DerMarket.Operator.Admissions;

/// <summary>
/// A VPP that the operator has admitted or dismissed while it ran. Its JSON is part of the stored format.
/// </summary>
/// <param name="Vpp">As it takes part, or last took part.</param>
internal sealed record Admission(Vpp Vpp, bool IsDismissed);

/// <summary>
/// The VPPs of the market: those of market.json, changed by the stored admissions, which outrank the file. It is read
/// from the database every time, so that replicas agree.
/// </summary>
internal sealed class VppRoster(OperatorSettings settings, IClearingRepository repository)
{
    public static async Task<Market> MarketAsync(
        Market configured,
        IClearingRepository repository,
        CancellationToken cancellation
    )
    {
        var changes = (await AdmissionsAsync(repository, cancellation)).ToDictionary(change => change.Vpp.Id);
        var all = configured
            .Vpps.Select(vpp => changes.GetValueOrDefault(vpp.Id) ?? new Admission(vpp, IsDismissed: false))
            .UnionBy(changes.Values.OrderBy(change => change.Vpp.Id, StringComparer.Ordinal), one => one.Vpp.Id);
        return configured with { Vpps = [.. all.Where(one => !one.IsDismissed).Select(one => one.Vpp)] };
    }

    public static async Task<Admission[]> AdmissionsAsync(
        IClearingRepository repository,
        CancellationToken cancellation
    ) =>
        [
            .. (await repository.ListPartiesAsync(cancellation))
                .OrderBy(party => party.Id, StringComparer.Ordinal)
                .Select(party => JsonSerializer.Deserialize<Admission>(party.Json, Journal.Json)!),
        ];

    /// <summary>A warning for each admitted VPP whose bus has left the network. No day clears with it.</summary>
    public static async Task<string[]> ProblemsAsync(
        OperatorSettings settings,
        IClearingRepository repository,
        CancellationToken cancellation
    ) =>
        [
            .. from vpp in (await MarketAsync(settings.Market, repository, cancellation)).Vpps
            where !settings.Network.HasBus(vpp.Bus)
            select $"{vpp.Id} is left out, since network.m no longer has its bus {vpp.Bus}. Admit it at another.",
        ];

    /// <summary>The market as the next gate will find it.</summary>
    public Task<Market> MarketAsync(CancellationToken cancellation) =>
        MarketAsync(settings.Market, repository, cancellation);

    /// <summary>
    /// Whether it takes part or once did. One that is dismissed, or has left market.json, still answers for the days
    /// that it is in.
    /// </summary>
    public async Task<bool> KnowsAsync(string vppId, CancellationToken cancellation) =>
        settings.Market.Vpps.Any(vpp => vpp.Id == vppId)
        || (await AdmissionsAsync(repository, cancellation)).Any(change => change.Vpp.Id == vppId)
        || (await repository.ListAgentsAsync(cancellation)).Any(agent => agent.VppId == vppId);

    /// <summary>A VPP that is or was in the market keeps its prices, and its limit unless one is given.</summary>
    /// <exception cref="BadMessageException">It does not fit the market.</exception>
    public async Task<Vpp> AdmitAsync(string vppId, int bus, double? maxMw, CancellationToken cancellation)
    {
        var known = await KnownAsync(cancellation);
        var former = Array.Find(known, vpp => vpp.Id.Equals(vppId, StringComparison.OrdinalIgnoreCase));
        if (Problem(vppId, bus, maxMw, former, known.Length) is { } problem)
        {
            throw new BadMessageException(problem);
        }

        var admitted = (former ?? new Vpp(vppId, bus)) with { Bus = bus, MaxMw = maxMw ?? former?.MaxMw };
        await SaveAsync(new Admission(admitted, IsDismissed: false), cancellation);
        return admitted;
    }

    /// <exception cref="BadMessageException">It was never in the market.</exception>
    public async Task DismissAsync(string vppId, CancellationToken cancellation)
    {
        var vpp = Array.Find(await KnownAsync(cancellation), known => known.Id == vppId)
            ?? throw new BadMessageException($"VPP {Wire.Printable(vppId)} is not in the market");
        await SaveAsync(new Admission(vpp, IsDismissed: true), cancellation);
    }

    private string? Problem(string vppId, int bus, double? maxMw, Vpp? former, int knownCount)
    {
        if (Encoding.UTF8.GetByteCount(vppId) is 0 or > 64 || vppId.Any(char.IsControl))
        {
            return "a VPP's id is printable text of 1 to 64 bytes";
        }

        if (vppId is BrokerTopology.OperatorUser or BrokerTopology.PublisherUser)
        {
            return $"{vppId} is the name of one of the market's own users";
        }

        if (former is not null && former.Id != vppId)
        {
            return $"the market already knows {former.Id}, which differs only in letter case";
        }

        if (former is null && knownCount >= InputLimits.Vpps)
        {
            return $"the market already knows the limit of {InputLimits.Vpps} VPPs";
        }

        if (!settings.Network.HasBus(bus))
        {
            return $"the network has no bus {bus} in service";
        }

        return maxMw is < 0 or > InputLimits.Magnitude ? $"maxMw is {maxMw}, but must lie between 0 and 1e12" : null;
    }

    private async Task<Vpp[]> KnownAsync(CancellationToken cancellation) =>
        [
            .. (await AdmissionsAsync(repository, cancellation))
                .Select(change => change.Vpp)
                .UnionBy(settings.Market.Vpps, vpp => vpp.Id),
        ];

    private Task SaveAsync(Admission admission, CancellationToken cancellation) =>
        repository.SavePartyAsync(
            new Party(admission.Vpp.Id, JsonSerializer.Serialize(admission, Journal.Json)),
            cancellation
        );
}
