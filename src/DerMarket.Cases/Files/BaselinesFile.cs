using DerMarket.Cases.Reading;
using DerMarket.Cases.Writing;
using DerMarket.Core.Days;
using DerMarket.Fleets.Devices;

namespace DerMarket.Cases.Files;

internal sealed class BaselinesFile : ICaseFile
{
    public string Name => "baselines.csv";

    public bool IsOptional => true;

    public void Read(string path, PartlyReadCase draft)
    {
        if (draft is { Ders: { } ders, Forecast: { } forecast, Market: { } market, Day: { } day })
        {
            draft.Ders = BaselineReader.Apply(
                path,
                ders,
                new Horizon(forecast.Periods, market.PeriodMinutes),
                day,
                draft.Notes
            );
            draft.ChangeOtherDays(
                (other, today) =>
                    other.BaselineMw is null && today.BaselineMw?.Length > 1 && WindowOf(other) == WindowOf(today)
                        ? other with
                        {
                            BaselineMw = today.BaselineMw,
                        }
                        : other
            );
        }
    }

    public void Write(OutputFolder output, Case written)
    {
        if (written.Ders.Any(fleet => fleet.Any(der => der.BaselineMw?.Length > 1)))
        {
            output.Write(Name, text => DerWriter.WriteBaselines(text, written.Ders));
        }
    }

    private static (int?, int?, TimeOnly?, TimeOnly?) WindowOf(Der der) =>
        (der.FirstPeriod, der.LastPeriod, der.AvailableFrom, der.AvailableUntil);
}
