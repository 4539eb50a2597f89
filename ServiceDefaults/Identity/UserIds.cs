namespace Parley.ServiceDefaults.Identity;

/// <summary>End users' ids are the tenant's own, so nearly anything goes.</summary>
public static class UserIds
{
    public const string Rule = "must be 1 to 256 characters, not blank, with no control characters";

    public static bool IsValid(string? id) =>
        id is { Length: <= 256 } && !string.IsNullOrWhiteSpace(id) && !id.Any(char.IsControl);
}
