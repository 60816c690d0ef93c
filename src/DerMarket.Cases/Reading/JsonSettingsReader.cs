using DerMarket.Cases.Text;
using DerMarket.Core;

namespace DerMarket.Cases.Reading;

/// <summary>Reads optional keys. A value that is wrong joins the problems, and its default stands in for it.</summary>
internal abstract class JsonSettingsReader(InputProblemList problems)
{
    protected InputProblemList Problems => problems;

    protected T Get<T>(LocatedJsonValue parent, string key, Func<LocatedJsonValue, T> read, T usual)
    {
        var value = usual;
        problems.Try(() =>
        {
            value = parent[key] is { } entry ? read(entry) : usual;
        });
        return value;
    }

    protected double Number(
        LocatedJsonValue parent,
        string key,
        double usual,
        double min = 0,
        double max = InputLimits.Magnitude
    ) => Get(parent, key, entry => entry.Number(min, max), usual);

    protected int Integer(LocatedJsonValue parent, string key, int usual, int min, int max) =>
        Get(parent, key, entry => entry.Integer(min, max), usual);

    protected T Choice<T>(LocatedJsonValue parent, string key, T usual)
        where T : struct, Enum => Get(parent, key, entry => entry.Choice<T>(), usual);

    protected T Section<T>(LocatedJsonValue parent, string key, Func<LocatedJsonValue, T, T> read, T usual) =>
        Get(parent, key, entry => read(entry.AsObject(), usual), usual);
}
