using Parley.Contracts.Memory;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Grpc;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Agents.Escalation;

internal sealed record NewEscalation(string? Reason = null, string? Priority = null) : IValidated
{
    public void Validate(FieldErrors errors)
    {
        errors.Text("reason", Reason, EscalationTerms.MaxReasonLength);
        errors.OneOf("priority", Priority, EscalationTerms.Priorities);
    }
}

internal sealed record EscalatedConversation(string Id, string Status);

/// <summary>The one route of escalation that needs the agent's definition. Memory serves the operator's.</summary>
internal static class EscalationRoutes
{
    public static void AddEscalation(this WebApplicationBuilder builder)
    {
        builder.AddServiceClient<Escalations.EscalationsClient>("memory");
        builder.Services.AddSingleton<EscalationGate>().AddSingleton<MoodJudge>().AddSingleton<Escalator>();
        builder.Services.AddSingleton<EscalationFeed>();
    }

    public static void MapEscalation(this IEndpointRouteBuilder app) =>
        app.MapPost("/v1/conversations/{id}/escalate", Escalate).RequireAuthorization(Scopes.Chat)
            .WithTags("Escalation").WithSummary("Ask for a person, or as an operator take the conversation over");

    private static async Task<EscalatedConversation> Escalate(
        string id, JsonBody<NewEscalation> body, Caller caller, Escalator escalator, CancellationToken cancellation)
    {
        await escalator.RequestAsync(caller, id, body.Value, cancellation);
        return new(id, "escalated");
    }
}
