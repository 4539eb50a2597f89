using Parley.ServiceDefaults.Identity;
using Parley.Tools.Approvals;
using Parley.Tools.CodeMode;
using Parley.Tools.Registry;

namespace Parley.Tools.Calls;

/// <summary>A call as it was asked for. Nothing in it has been checked.</summary>
internal sealed record CallRequest(Caller Caller, Tool Tool, string Arguments)
{
    public string? IdempotencyKey { get; init; }

    /// <summary>A JSON object, for the arguments that are bound.</summary>
    public string? Variables { get; init; }

    public Approver? ApprovedBy { get; init; }

    /// <summary>Hears of progress, on any thread. It must not block.</summary>
    public Action<string>? Progress { get; init; }

    public IInnerCalls? Inner { get; init; }
}
