namespace Parley.Tools.Permissions;

/// <summary>Who may call a tool. Each list that is given must hold the caller.</summary>
internal sealed record ToolAccess(IReadOnlyList<string>? Agents = null, IReadOnlyList<string>? Users = null)
{
    public bool Admits(ServiceDefaults.Identity.Caller caller) =>
        Agents?.Contains(caller.Agent) is not false && Users?.Contains(caller.User) is not false;
}
