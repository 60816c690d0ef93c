using DerMarket.Contracts;
using DerMarket.Reports;

namespace DerMarket.Cli.Display;

internal static class SubmissionSubject
{
    /// <summary>What a receipt is about, in words.</summary>
    public static string Of(ISubmission submission) =>
        submission switch
        {
            DersRegistered { ReplacesEarlier: true } ders =>
                $"{ders.Ders.Length} DERs of {ders.VppId}, in place of its earlier ones",
            DersRegistered { ReplacesDates: not null } ders =>
                $"{ders.Ders.Length} DERs of {ders.VppId}, in place of its earlier ones for those dates",
            DersRegistered ders => $"{ders.Ders.Length} DERs of {ders.VppId}",
            ForecastPublished forecast => $"the forecast for {forecast.DeliveryDate:O}",
            BidsPlaced bids => $"the bids of {bids.VppId} for {bids.DeliveryDate:O}",
            OutagesPublished outages =>
                $"{DisplayFormat.Count(outages.Outages.Length, "outage")} for {outages.DeliveryDate:O}",
            ActualsPublished actuals =>
                $"the actuals of {DisplayFormat.Count(actuals.Periods.Length, "period")} for {actuals.DeliveryDate:O}",
            MeasurementTaken measurement => $"the measurement at {measurement.At:yyyy-MM-dd HH:mm:ss}",
            MetersRead meters =>
                $"{DisplayFormat.Count(meters.Readings.Length, "reading")} for {meters.DeliveryDate:O}",
            DerStatesReported report =>
                $"the state of {DisplayFormat.Count(report.Ders.Length, "DER")} of {report.VppId}",
            SessionsReported report => $"{DisplayFormat.Count(report.Sessions.Length, "session")} of {report.VppId}",
            ChargersRegistered registered =>
                $"{DisplayFormat.Count(registered.Chargers.Length, "charger")} of {registered.VppId}",
            ChargingRequested request => $"the need of the car at {request.ChargerId}",
            _ => Wire.NameOf(submission.GetType()),
        };
}
