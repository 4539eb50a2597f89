using System.Text.Json.Serialization;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Identity;

namespace Parley.Tools.Permissions;

/// <summary>Who may call a tool. Each list that is given must hold the caller.</summary>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record ToolAccess(IReadOnlyList<string>? Agents = null, IReadOnlyList<string>? Users = null)
{
    private const int MaxEntries = 1000;

    public bool Admits(Caller caller) =>
        Agents?.Contains(caller.Agent) is not false && Users?.Contains(caller.User) is not false;

    public void Validate(FieldErrors errors)
    {
        errors.NameList("access.agents", Agents, MaxEntries);
        errors.Check("access.users", Users?.Count is not > MaxEntries, $"can have at most {MaxEntries} entries");
        errors.Check("access.users", Users?.Any(string.IsNullOrEmpty) is not true, "cannot hold an empty id");
    }
}
