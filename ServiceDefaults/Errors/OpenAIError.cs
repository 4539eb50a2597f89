using System.Text.Json.Serialization;
using Parley.ServiceDefaults.Plans;

namespace Parley.ServiceDefaults.Errors;

/// <summary>A problem in the shape that OpenAI's clients read, as a body or as the last event of a stream.</summary>
public sealed record OpenAIError(OpenAIErrorDetail Error)
{
    private static readonly PathString[] Routes =
        ["/v1/chat", "/v1/embeddings", "/v1/images", "/v1/audio", "/v1/rerank", "/v1/models"];

    public static OpenAIError From(ProblemException problem) => new(new OpenAIErrorDetail(
        problem.Message,
        problem switch
        {
            { Status: 401 } => "authentication_error",
            { Status: 403 } => "permission_error",
            { Code: "budget_exceeded" or PlanCodes.Exceeded } => "insufficient_quota",
            { Status: 429 } => "rate_limit_error",
            { Status: < 500 } => "invalid_request_error",
            _ => "server_error",
        },
        problem.Errors?.Keys.FirstOrDefault(),
        problem.Code,
        problem.ResetsAt));

    internal static bool IsSpokenAt(PathString path) => Array.Exists(Routes, path.StartsWithSegments);
}

/// <param name="Message">Names the cause and the fix.</param>
/// <param name="Type">OpenAI's class of error.</param>
/// <param name="Param">The first bad field.</param>
/// <param name="Code">Stable, for programs.</param>
/// <param name="ResetsAt">For a spent plan, when it has room again.</param>
public sealed record OpenAIErrorDetail(
    string Message, string Type, string? Param, string Code,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] DateTime? ResetsAt = null);
