using Parley.Tools.Approvals;
using Parley.Tools.Limits;
using Parley.Tools.Permissions;

namespace Parley.Tools.Registry;

/// <summary>The terms on which a tool of any kind is called. What is null stays as the tool has it.</summary>
internal record ToolPolicy
{
    public Effect? Effect { get; init; }

    public bool? Approval { get; init; }

    public IReadOnlyDictionary<string, ArgumentRule>? ApprovalWhen { get; init; }

    public Approver? Approver { get; init; }

    public int? TimeoutMs { get; init; }

    public IReadOnlyDictionary<string, string>? Bind { get; init; }

    public ToolAccess? Access { get; init; }

    public CallLimits? Limits { get; init; }

    public int? Retries { get; init; }

    public int? CacheSeconds { get; init; }

    public int? MaxResultBytes { get; init; }

    public bool? Exposed { get; init; }
}
