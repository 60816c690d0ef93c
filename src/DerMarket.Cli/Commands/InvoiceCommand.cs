using System.CommandLine;
using DerMarket.Cases.Writing;
using DerMarket.Cli.Display;
using DerMarket.Operator.Settlement;

namespace DerMarket.Cli.Commands;

internal sealed class InvoiceCommand : Command
{
    private readonly Argument<string> _month = new("MONTH") { Description = "As yyyy-MM." };

    private readonly Option<string> _vpp = new("--vpp") { Description = "Only this VPP's.", HelpName = "ID" };

    private readonly Option<string> _out = new("--out")
    {
        Description = "Also write each invoice to a CSV file in this folder.",
        HelpName = "DIR",
    };

    private readonly EnvironmentOption _to = EnvironmentOption.To();

    public InvoiceCommand()
        : base("invoice", "Show a month's invoice for each VPP, with its days, MWh and totals.")
    {
        Add(_month);
        Array.ForEach<Option>([_vpp, _out, _to], Add);
        SetAction(RunAsync);
    }

    private static void Write(Invoice[] invoices, string folder)
    {
        using var output = new OutputFolder(folder);
        foreach (var own in invoices.GroupBy(invoice => $"{invoice.Month}-{OutputFolder.SafeName(invoice.VppId)}.csv"))
        {
            output.Write(own.Key, text => SettlementCsv.WriteInvoices(text, own));
        }

        output.Commit();
        Console.WriteLine($"Each VPP's file is in {folder}.");
    }

    private async Task RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var (month, vppId) = (parsed.GetRequiredValue(_month), parsed.GetValue(_vpp));
        if (Invoices.MonthOf(month) is null)
        {
            throw new FormatException($"the month is '{month}', but must be written as yyyy-MM");
        }

        using var http = new HttpSubmitter(_to.Value(parsed), EnvironmentOption.ApiToken);
        var all = await http.GetAsync<Invoice[]>($"{SettlementEndpoints.InvoicesPath}?month={month}", cancellation);
        var invoices = Array.FindAll(all, invoice => vppId is null || invoice.VppId == vppId);
        if (invoices is [])
        {
            throw new CommandException(
                ExitCode.BadInput,
                $"{month} has no statement{(vppId is null ? "" : $" of {vppId}")}"
            );
        }

        Array.ForEach(invoices, InvoiceSummary.Print);
        if (parsed.GetValue(_out) is { } folder)
        {
            Write(invoices, folder);
        }
    }
}
