using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace DerMarket.Tests;

/// <summary>The rules of style that neither the formatter nor an analyzer holds.</summary>
public sealed class SourceStyleTests
{
    private const int MaxColumns = 120;

    /// <summary>The formatter breaks code, but no comment, string or markup.</summary>
    [Fact]
    public void No_line_is_longer_than_120_columns() =>
        Assert.Empty(
            from file in Sources("*.cs").Concat(Sources("*.razor"))
            from line in File.ReadLines(file).Index()
            where line.Item.Length > MaxColumns
            select $"{Path.GetFileName(file)}:{line.Index + 1}"
        );

    [Fact]
    public void No_assignment_stands_inside_an_expression() =>
        Assert.Empty(
            from file in Sources("*.cs")
            from assignment in NestedAssignments(File.ReadAllText(file))
            select $"{Path.GetFileName(file)}: {assignment}"
        );

    [Theory]
    [InlineData("void M() { F(a = 1); }", 1)]
    [InlineData("void M() { a = b = 1; x[i++] = 2; }", 2)]
    [InlineData("int P => a ??= 1; int M() => a = 1;", 2)]
    [InlineData("void M() => a = new() { B = 1 }; void N() { for (i = 0; i < 1; i++) { a += i; } }", 0)]
    public void Only_an_assignment_whose_value_is_used_counts_as_nested(string members, int count) =>
        Assert.Equal(count, NestedAssignments($"class C {{ {members} }}").Count());

    private static string[] Sources(string pattern)
    {
        var files =
            from folder in (string[])["src", "tests"]
            from file in Directory.GetFiles(
                Path.Combine(RepositoryFiles.Root, folder),
                pattern,
                SearchOption.AllDirectories
            )
            let path = Path.GetRelativePath(RepositoryFiles.Root, file).Split(Path.DirectorySeparatorChar)
            where !path.Intersect(["bin", "obj", "Migrations"]).Any()
            select file;
        return files.ToArray() is [_, ..] found ? found : throw new FileNotFoundException($"There is no {pattern}.");
    }

    private static IEnumerable<SyntaxNode> NestedAssignments(string source) =>
        CSharpSyntaxTree
            .ParseText(source, cancellationToken: Token)
            .GetRoot(Token)
            .DescendantNodes()
            .Where(node => IsAssignment(node) && !IsStatement(node));

    private static bool IsAssignment(SyntaxNode node) =>
        node is AssignmentExpressionSyntax
        || node.Kind()
            is SyntaxKind.PreIncrementExpression
                or SyntaxKind.PostIncrementExpression
                or SyntaxKind.PreDecrementExpression
                or SyntaxKind.PostDecrementExpression;

    private static bool IsStatement(SyntaxNode node) =>
        node.Parent switch
        {
            ExpressionStatementSyntax or ForStatementSyntax or InitializerExpressionSyntax => true,
            ArrowExpressionClauseSyntax { Parent: ConstructorDeclarationSyntax } => true,
            ArrowExpressionClauseSyntax { Parent: MethodDeclarationSyntax method } => method.ReturnType.ToString()
                == "void",
            _ => false,
        };
}
