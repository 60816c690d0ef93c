namespace DerMarket.Tests.Support;

/// <summary>A temporary folder, optionally filled with an example case.</summary>
internal sealed class TempFolder : IDisposable
{
    public TempFolder(string? example = null)
    {
        foreach (
            var file in example is null
                ? []
                : Directory
                    .GetFiles(RepositoryFiles.Example(example))
                    .Where(path => !path.EndsWith("expected.json", StringComparison.Ordinal))
        )
        {
            File.Copy(file, this[Path.GetFileName(file)]);
        }
    }

    public string Folder { get; } = Directory.CreateTempSubdirectory("dermarket-").FullName;

    public string this[string name] => Path.Combine(Folder, name);

    public TempFolder Edit(string name, Func<string, string> change)
    {
        File.WriteAllText(this[name], change(File.ReadAllText(this[name])));
        return this;
    }

    public TempFolder Replace(string name, string old, string replacement)
    {
        Assert.Contains(old, File.ReadAllText(this[name]));
        return Edit(name, text => text.Replace(old, replacement));
    }

    public void Dispose() => Directory.Delete(Folder, recursive: true);
}
