using System.Text.Json.Serialization;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Plans;
using Parley.ServiceDefaults.Text;

namespace Parley.Agents.Runs;

/// <summary>Why a step or a run ended.</summary>
internal enum StopReason
{
    Finished,

    /// <summary>Only a step ends so.</summary>
    ToolCalls,
    TokenLimit,
    Refusal,
    StepLimit,
    TimeLimit,
    Loop,
    Guardrail,
    Cancelled,
    Error,

    /// <summary>A person has the conversation. Only a run ends so.</summary>
    Escalated,
}

/// <summary>Why a run or a tool call failed.</summary>
internal sealed record RunError(string Code, string Message)
{
    public const string TooManySteps = "max_steps_exceeded";
    public const string TooManyTokens = "max_tokens_exceeded";
    public const string TimedOut = "run_timeout";
    public const string Looping = "tool_loop";
    public const string Refused = "model_refused";
    public const string Blocked = "guardrail_blocked";
    public const string Unchecked = "guardrail_failed";
    public const string OverBudget = "budget_exceeded";

    /// <summary>For a limit, when it is expected to lift.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public DateTime? RetryAt { get; init; }

    /// <summary>For a spent plan, when it has room again.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public DateTime? ResetsAt { get; init; }

    public static RunError From(ProblemException problem, DateTime now) =>
        new(problem.Code, StorableText.Clean(problem.Message))
        {
            RetryAt = now + problem.RetryAfter,
            ResetsAt = problem.ResetsAt,
        };

    /// <summary>The status with which a budget or a plan refuses under this code; null for any other code.</summary>
    public static int? RefusalStatus(string code) => code switch
    {
        OverBudget or PlanCodes.Exceeded => StatusCodes.Status429TooManyRequests,
        PlanCodes.AgentNotAllowed or PlanCodes.ModelNotAllowed => StatusCodes.Status403Forbidden,
        _ => null,
    };

    /// <summary>For a response that has no other way to tell of a failed run.</summary>
    public ProblemException ToProblem(DateTime now, int? status = null) =>
        new(status ?? RefusalStatus(Code) ?? (ToStopReason() is StopReason.Error ? 502 : 422), Code, Message)
        {
            RetryAfter = RetryAt > now ? RetryAt - now : null,
            ResetsAt = ResetsAt,
        };

    public StopReason ToStopReason() => Code switch
    {
        TooManySteps => StopReason.StepLimit,
        TooManyTokens => StopReason.TokenLimit,
        TimedOut => StopReason.TimeLimit,
        Looping => StopReason.Loop,
        Refused => StopReason.Refusal,
        Blocked or Unchecked => StopReason.Guardrail,
        _ => StopReason.Error,
    };
}
