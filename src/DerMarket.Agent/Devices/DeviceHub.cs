using DerMarket.Agent.Sessions;
using DerMarket.Agent.Storage;
using DerMarket.Contracts;

namespace DerMarket.Agent.Devices;

/// <summary>
/// The seam between an agent and the protocols of real devices. A protocol reports sessions, levels and power here, and
/// gives a link through which setpoints go back.
/// </summary>
internal sealed class DeviceHub
{
    private const int SilentDispatches = 3;

    private readonly TimeProvider _time;

    public DeviceHub(string vppId, IDocumentRepository repository, SessionLog sessions, TimeProvider time)
    {
        var habits = new DriverHabits(repository, sessions);
        (VppId, _time) = (vppId, time);
        Ders = new DerPool(repository, time);
        Chargers = new ChargerPool(repository, time);
        ChargerEvents = new ChargerEvents(Chargers, habits, time);
        ChargingRequests = new ChargingRequests(Chargers, time);
        CarSessions = new CarSessions(Chargers, habits);
    }

    public string VppId { get; }

    public DerPool Ders { get; }

    public ChargerPool Chargers { get; }

    public ChargerEvents ChargerEvents { get; }

    public ChargingRequests ChargingRequests { get; }

    public CarSessions CarSessions { get; }

    /// <summary>Whether chargers have somewhere to connect to.</summary>
    public bool HasChargers { get; set; }

    public bool IsInUse => HasChargers || Ders.Link is not null;

    /// <summary>The market's time between two dispatches.</summary>
    public TimeSpan Dispatch { get; set; } = TimeSpan.FromMinutes(5);

    /// <summary>A device that has sent no measurement for this long is silent.</summary>
    public TimeSpan Patience => SilentDispatches * Dispatch;

    /// <summary>Completes once no setpoint waits to be sent.</summary>
    public Task Sent =>
        Locked(() =>
            Task.WhenAll(
                Chargers
                    .Chargers.Select(charger => (IDeviceLink?)charger.Link)
                    .Append(Ders.Link)
                    .OfType<IDeviceLink>()
                    .Select(link => link.Sent)
            )
        );

    /// <summary>Runs while no protocol can change a device.</summary>
    public T Locked<T>(Func<T> work)
    {
        lock (Chargers.Lock)
        {
            lock (Ders.Lock)
            {
                return work();
            }
        }
    }

    /// <inheritdoc cref="Locked{T}"/>
    public void Locked(Action work) =>
        Locked(() =>
        {
            work();
            return true;
        });

    public ListedDevice[] List()
    {
        var now = _time.GetUtcNow();
        return Locked<ListedDevice[]>(() =>
            [
                .. (HasChargers ? Chargers.Chargers : []).SelectMany(charger => Listed(charger, now)),
                .. Ders.ById.Select(der => Listed(der.Key, der.Value, now)),
            ]
        );
    }

    private IEnumerable<ListedDevice> Listed(Charger charger, DateTimeOffset now)
    {
        var vacant = new ListedDevice(
            charger.Description.Id,
            DeviceProtocol.Ocpp,
            charger.Link is null ? DeviceStatus.Silent : DeviceStatus.Idle
        );
        return charger
            .Cars.Values.Select(car =>
                vacant with
                {
                    Status =
                        car.IsSilent(now, Patience) ? DeviceStatus.Silent
                        : car.Conduct.IsDisobedient ? DeviceStatus.NotFollowing
                        : car.CanWait(now) && car.Limit?.Until > now ? DeviceStatus.Following
                        : DeviceStatus.Unrestricted,
                    Connector = car.Transaction.Connector,
                    PowerKw = car.Transaction.Meter.PowerKw,
                    SetpointKw = car.Limit?.Until > now ? Math.Round(car.Limit.PowerKw, 3) : null,
                    LevelKwh = Math.Round(car.TakenKwh, 3),
                }
            )
            .DefaultIfEmpty(vacant);
    }

    private ListedDevice Listed(string id, MeasuredDer der, DateTimeOffset now)
    {
        var status =
            der.Reading is null || der.IsSilent(now, Patience) ? DeviceStatus.Silent
            : der.SetpointAt(now) is null ? DeviceStatus.Idle
            : der.Follows ? DeviceStatus.Following
            : DeviceStatus.NotFollowing;
        return new ListedDevice(id, DeviceProtocol.Mqtt, status)
        {
            PowerKw = der.Reading?.PowerKw,
            SetpointKw = der.SetpointAt(now)?.PowerKw,
            LevelKwh = der.Reading?.LevelKwh,
            TemperatureC = der.Reading?.TemperatureC,
        };
    }
}
