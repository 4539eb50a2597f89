using System.Text.Json;
using System.Text.Json.Serialization;

namespace Parley.Agents.Runs;

internal enum PendingKind
{
    Approval,
    Input,
    ClientTool,
    Connection,
}

/// <summary>In rising order: a later one's approval also counts as an earlier one's.</summary>
internal enum Approver
{
    /// <summary>Anyone who can see the run.</summary>
    User,
    Operator,
}

/// <summary>A connection that has yet to be made. It has no address when only an operator can make it.</summary>
internal sealed record SignIn(string Connection, string Integration, string? Url);

/// <summary>A call that waits for a person, or for the client.</summary>
internal sealed record PendingCall(string CallId, PendingKind Kind, string Name, JsonElement Arguments)
{
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public Approver? Approver { get; init; }

    /// <summary>For an approval, the version whose schema changed arguments must fit.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public int? ToolVersion { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Connection { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Integration { get; init; }

    /// <summary>Where the run's user makes the connection.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Url { get; init; }

    /// <summary>Null in a run that another has called, which waits for as long as its caller does.</summary>
    public DateTime? ExpiresAt { get; init; }
}
