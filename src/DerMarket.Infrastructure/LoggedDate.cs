namespace DerMarket.Infrastructure;

/// <summary>A date that structured logs write as yyyy-MM-dd. They would write a plain one month first.</summary>
internal readonly record struct LoggedDate(DateOnly Date)
{
    public static implicit operator LoggedDate(DateOnly date) => new(date);

    public override string ToString() => $"{Date:O}";
}
