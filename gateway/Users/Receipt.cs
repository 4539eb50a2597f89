namespace Parley.Gateway.Users;

/// <summary>The record of an erasure. It holds nothing of the user, not even the id.</summary>
/// <param name="Id">For reading it again.</param>
/// <param name="Status">"running" or "completed".</param>
/// <param name="KeyId">The key that asked for it.</param>
/// <param name="RequestedAt">When it was first asked for.</param>
/// <param name="CompletedAt">When the last of the user's data had gone.</param>
/// <param name="Erased">By service and kind, how many things were removed or made anonymous. Null until then.</param>
/// <param name="LastError">While it is running, what held it up last.</param>
internal sealed record Receipt(
    string Id, string Status, string KeyId, DateTime RequestedAt, DateTime? CompletedAt,
    SortedDictionary<string, SortedDictionary<string, long>>? Erased, string? LastError);
