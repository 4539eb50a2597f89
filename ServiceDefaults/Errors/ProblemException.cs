namespace Parley.ServiceDefaults.Errors;

/// <summary>A refusal meant for the caller. It leaves as problem details over HTTP and as a status over gRPC.</summary>
/// <param name="status">The HTTP status.</param>
/// <param name="code">Stable, for programs.</param>
/// <param name="detail">Names the cause and the fix, for people.</param>
public sealed class ProblemException(int status, string code, string detail) : Exception(detail)
{
    public int Status => status;

    public string Code => code;

    /// <summary>What is wrong with each bad field.</summary>
    public IReadOnlyDictionary<string, string[]>? Errors { get; init; }

    public TimeSpan? RetryAfter { get; init; }

    /// <summary>For a spent plan, when it has room again, which can be weeks after <see cref="RetryAfter"/>.</summary>
    public DateTime? ResetsAt { get; init; }

    /// <summary>A part of Parley could not be reached, so the same call may work in a moment.</summary>
    public bool IsTransient => code == Problems.UnavailableCode;

    /// <summary>The request itself was turned down, and not just for its rate, so a job need not repeat it.</summary>
    public bool IsRefusal => status < 500 && !code.EndsWith("rate_limited", StringComparison.Ordinal);
}
