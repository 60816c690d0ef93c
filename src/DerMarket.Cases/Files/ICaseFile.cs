using DerMarket.Cases.Writing;
using DerMarket.Contracts;

namespace DerMarket.Cases.Files;

/// <summary>
/// One file of a case folder: how it is read, written and submitted. <see cref="CaseFileRegistry"/> lists them.
/// </summary>
internal interface ICaseFile
{
    string Name { get; }

    /// <summary>Whether a case may lack it.</summary>
    bool IsOptional => false;

    /// <summary>Adds the file's contents to what the files before it gave.</summary>
    /// <exception cref="BadInputException">With every problem that could be found.</exception>
    void Read(string path, PartlyReadCase draft);

    /// <summary>Writes the file, unless the case has nothing for it.</summary>
    void Write(OutputFolder output, Case written);

    /// <summary>The messages that carry the file to a running market.</summary>
    IEnumerable<ISubmission> ToMessages(Case submitted, SubmissionOptions options) => [];
}
