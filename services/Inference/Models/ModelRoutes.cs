using Parley.Inference.Plans;
using Parley.Inference.Providers;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Text;

namespace Parley.Inference.Models;

internal sealed record ModelList(IReadOnlyList<Model> Data, string Object = "list");

internal static class ModelRoutes
{
    public static void AddModels(this WebApplicationBuilder builder) =>
        builder.Services.AddSingleton<ModelIndex>().AddSingleton<ProviderListings>();

    public static void MapModels(this IEndpointRouteBuilder app)
    {
        var routes = app.MapGroup("/v1/models").RequireAuthorization(Scopes.CallModels).WithTags("OpenAI-compatible");
        routes.MapGet("/", List).WithSummary("List the routes, models and agents that the caller may call")
            .WithDescription("A user token may call this too, and sees only its agents.");
        routes.MapGet("/{**id}", Get).WithSummary("Get one entry of the model list");
    }

    private static async Task<ModelList> List(
        Caller caller, ModelIndex index, PlanKeeper plans, CancellationToken cancellation) => new(
        await plans.AllowedAsync(caller, await index.ListAsync(caller, cancellation), model => model.Id, cancellation));

    private static async Task<Model> Get(string id, Caller caller, ModelIndex index, CancellationToken cancellation)
    {
        // The official clients escape an id's slashes, and routing decodes everything but those.
        var name = id.Replace("%2F", "/", StringComparison.OrdinalIgnoreCase);
        return await index.FindAsync(caller, name, cancellation)
            ?? throw ProviderProblems.UnknownModel(StorableText.Cut(name, 200), "GET /v1/models lists those known.");
    }
}
