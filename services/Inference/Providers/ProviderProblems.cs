using Parley.ServiceDefaults.Errors;

namespace Parley.Inference.Providers;

/// <summary>The ways in which a model call fails. The code decides whether another attempt follows.</summary>
internal static class ProviderProblems
{
    private const string UnreachableCode = "provider_unreachable";
    private const string FailedCode = "provider_error";
    private const string RateLimitedCode = "provider_rate_limited";
    private const string RefusedCode = "provider_refused";
    private const string IncapableCode = "model_capability_missing";
    private const string RejectedCode = "provider_rejected_request";

    public static ProblemException Unreachable(string provider, string cause) =>
        new(502, UnreachableCode, Describe(provider, $"cannot be reached: {cause}"));

    public static ProblemException Failed(string provider, string what) =>
        new(502, FailedCode, Describe(provider, what));

    public static ProblemException Refused(string provider, string what) =>
        new(502, RefusedCode, Describe(provider, what));

    public static ProblemException TimedOut(string provider, string what) =>
        new(504, "provider_timeout", Describe(provider, what));

    public static ProblemException FromStatus(string provider, int status, string message, TimeSpan? retryAfter = null)
    {
        var (answer, code, fix) = status switch
        {
            429 => (429, RateLimitedCode, ""),
            400 or 413 or 422 => (400, RejectedCode, ""),
            408 or 409 or >= 500 => (502, FailedCode, ""),
            401 or 403 => (502, RefusedCode, " Check its API key."),
            404 => (502, RefusedCode, " Check the model's name, and that the base URL has its version, as in /v1."),
            < 400 => (502, RefusedCode, " Parley follows no redirect, so give the final base URL."),
            _ => (502, RefusedCode, ""),
        };
        var what = message.Length == 0 ? $"answered {status}" : $"answered {status}: {message}";
        return new(answer, code, Describe(provider, what) + fix) { RetryAfter = retryAfter };
    }

    public static ProblemException UnknownModel(string model, string fix) =>
        new(404, "model_not_found", $"There is no model \"{model}\". {fix}");

    public static ProblemException CannotChat(string model) =>
        new(400, IncapableCode, $"{model} cannot chat. Name a chat model, or the route \"default\".");

    public static ProblemException CannotWrite(string model, string what) => new(
        400, IncapableCode,
        $"{model} only quotes documents, and cannot {what}. Set OPENAI_API_KEY, or name a generative model.");

    public static ProblemException CannotEmbed(string model) =>
        new(400, IncapableCode, $"{model} makes no embeddings. Name an embedding model, such as local/minilm.");

    public static ProblemException CannotTranscribe(string fix) =>
        new(400, IncapableCode, $"No model is set up to transcribe audio. {fix}");

    /// <summary>Another target of the route may have it, so the call fails over.</summary>
    public static ProblemException Lacks(string model, string capability) =>
        new(400, IncapableCode, $"{model} lacks the capability \"{capability}\". Name a model that has it.");

    /// <summary>The same target may well succeed in a moment.</summary>
    public static bool MayPass(this ProblemException problem) =>
        problem.Code is UnreachableCode or FailedCode or RateLimitedCode;

    /// <summary>The request itself is at fault, so no target is given it again.</summary>
    public static bool BlamesRequest(this ProblemException problem) => problem.Code is RejectedCode;

    public static bool IsRefusal(this ProblemException problem) => problem.Code is RefusedCode;

    public static bool IsIncapable(this ProblemException problem) => problem.Code is IncapableCode;

    /// <summary>Servers answer an image that they cannot take with a 400, a 404 or a 500, as each sees fit.</summary>
    public static bool MayBlameFiles(this ProblemException problem) =>
        problem.Code is IncapableCode or RejectedCode or RefusedCode or FailedCode;

    private static string Describe(string provider, string what) => $"Provider \"{provider}\" {what.TrimEnd('.')}.";
}
