using System.Diagnostics;
using System.Globalization;
using System.Text.Json.Serialization;
using Microsoft.AspNetCore.WebUtilities;
using Parley.ServiceDefaults.Grpc;
using Parley.ServiceDefaults.Http;

namespace Parley.ServiceDefaults.Errors;

/// <summary>RFC 9457 problem details.</summary>
internal sealed record Problem(
    string Title,
    int Status,
    string Code,
    string Detail,
    string? TraceId,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    IReadOnlyDictionary<string, string[]>? Errors = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] DateTime? ResetsAt = null);

public static class ProblemResponse
{
    internal const string ContentType = "application/problem+json";

    public static Task WriteProblemAsync(this HttpContext http, ProblemException problem)
    {
        var response = http.Response;
        if (http.Request.IsGrpc())
        {
            response.WriteGrpcStatus(problem);
            return Task.CompletedTask;
        }

        response.StatusCode = problem.Status;
        if (problem.Status == StatusCodes.Status401Unauthorized)
        {
            response.Headers.WWWAuthenticate = "Bearer";
        }

        // Some of OpenAI's clients sleep for as long as they are told, so they hear of a reset only in the body.
        var isForOpenAI = OpenAIError.IsSpokenAt(http.Request.Path);
        var untilReset = problem.ResetsAt - http.RequestServices?.GetService<TimeProvider>()?.GetUtcNow().UtcDateTime;
        if ((!isForOpenAI && untilReset?.Ticks > 0 ? untilReset : problem.RetryAfter) is { } wait)
        {
            response.Headers.RetryAfter = Math.Ceiling(wait.TotalSeconds).ToString(CultureInfo.InvariantCulture);
        }

        if (isForOpenAI)
        {
            return response.WriteAsJsonAsync(OpenAIError.From(problem), WireJson.Options);
        }

        var body = new Problem(
            ReasonPhrases.GetReasonPhrase(problem.Status), problem.Status, problem.Code, problem.Message,
            Activity.Current?.TraceId.ToString(), problem.Errors, problem.ResetsAt);
        return response.WriteAsJsonAsync(body, WireJson.Options, ContentType);
    }
}
