using System.CommandLine;
using DerMarket.Cases.Writing;

namespace DerMarket.Cli.Commands;

internal sealed class ExampleCommand : Command
{
    private readonly Argument<string> _name = new Argument<string>("NAME") { Description = "Which example." }.AcceptOnlyFromAmong("toy", "six-bus");
    private readonly Argument<string> _folder = new("DIR") { Description = "A new or empty folder." };

    public ExampleCommand()
        : base("example", "Write an example case.")
    {
        Add(_name);
        Add(_folder);
        SetAction(Run);
    }

    private static void Copy(string name, OutputFolder output)
    {
        var assembly = typeof(ExampleCommand).Assembly;
        foreach (var resource in assembly.GetManifestResourceNames())
        {
            if (resource.Split('/', '\\') is ["examples", var example, var file] && example == name)
            {
                using var reader = new StreamReader(assembly.GetManifestResourceStream(resource)!);
                output.Write(file, text => text.Write(reader.ReadToEnd()));
            }
        }
    }

    private int Run(ParseResult parsed)
    {
        var (name, folder) = (parsed.GetRequiredValue(_name), parsed.GetRequiredValue(_folder));
        OutputFolder.CheckEmpty(folder);
        using var output = new OutputFolder(folder);
        Copy(name, output);
        output.Commit();
        Console.WriteLine($"Wrote {name} to {folder}. Clear it with: dermarket clear {folder}");
        return ExitCode.Done;
    }
}
