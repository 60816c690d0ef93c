using System.CommandLine;
using DerMarket.Contracts;
using DerMarket.Operator.Access;
using DerMarket.Reports;

namespace DerMarket.Cli.Commands;

internal static class UserCommands
{
    public static Command Build() =>
        new("user", "Add, list and remove a daemon's users. It takes an admin's token.") { Add(), List(), Remove() };

    private static Command Add()
    {
        var name = Name();
        var role = CommonOptions.Choice<Role>("--role", "What the user may do.");
        var vpp = new Option<string>("--vpp") { Description = "The VPP for which the role vpp acts.", HelpName = "ID" };
        role.Required = true;
        return WithDaemon(
            new Command("add", "Add a user, and print its token. It is shown only once.") { name, role, vpp },
            async (parsed, http, cancellation) =>
            {
                var user = new User(parsed.GetRequiredValue(name), parsed.GetValue(role)!.Value, parsed.GetValue(vpp));
                var issued = await http.CommandAsync<IssuedToken>(UserEndpoints.Users, user, cancellation);
                Console.Error.WriteLine(
                    $"Added {user.Name}. It signs in with this token, or sets DERMARKET_API_TOKEN to it:"
                );
                Console.WriteLine(issued.Token);
                if (issued.Warning is not null)
                {
                    Console.Error.WriteLine($"warning: {issued.Warning}");
                }
            }
        );
    }

    private static Command List() =>
        WithDaemon(new Command("list", "List the users and their roles."), async (_, http, cancellation) =>
        {
            var users = await http.GetAsync<User[]>(UserEndpoints.Users, cancellation);
            var width = users.Max(user => (int?)user.Name.Length) ?? 0;
            var lines = users.Select(user =>
                $"{user.Name.PadRight(width)}  {DisplayFormat.Word(user.Role)} {user.VppId}".TrimEnd()
            );
            Console.WriteLine(string.Join(Environment.NewLine, lines.DefaultIfEmpty("There are no users.")));
        });

    private static Command Remove()
    {
        var name = Name();
        return WithDaemon(
            new Command("remove", "Remove a user. Its token and its sessions end at once.") { name },
            async (parsed, http, cancellation) =>
            {
                var request = new RevocationRequest(parsed.GetRequiredValue(name));
                await http.CommandAsync<Receipt>(UserEndpoints.Revocations, request, cancellation);
                Console.WriteLine($"Removed {request.Name}.");
            }
        );
    }

    private static Argument<string> Name() =>
        new("NAME") { Description = "The name under which the log records the user." };

    private static Command WithDaemon(Command command, Func<ParseResult, HttpSubmitter, CancellationToken, Task> run)
    {
        var to = EnvironmentOption.To();
        command.Add(to);
        command.SetAction(
            async (parsed, cancellation) =>
            {
                using var http = new HttpSubmitter(to.Value(parsed), EnvironmentOption.ApiToken);
                await run(parsed, http, cancellation);
            }
        );
        return command;
    }
}
