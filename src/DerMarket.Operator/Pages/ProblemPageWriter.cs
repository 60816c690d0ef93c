using Microsoft.AspNetCore.Http;

namespace DerMarket.Operator.Pages;

/// <summary>Gives a browser a page where a program gets problem details.</summary>
internal sealed class ProblemPageWriter : IProblemDetailsWriter
{
    public bool CanWrite(ProblemDetailsContext context) => Visit.WantsPage(context.HttpContext.Request);

    public async ValueTask WriteAsync(ProblemDetailsContext context)
    {
        var http = context.HttpContext;
        context.ProblemDetails.Status ??= http.Response.StatusCode;
        var status = context.ProblemDetails.Status.Value;
        await (await new Visit(http).RenderAsync<ProblemPage>([context.ProblemDetails], status)).ExecuteAsync(http);
    }
}
