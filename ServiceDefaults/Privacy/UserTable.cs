namespace Parley.ServiceDefaults.Privacy;

/// <summary>
/// What is special about a table. One with the columns <c>tenant</c> and <c>user_id</c> needs none of this to be erased
/// and exported. The SQL here can use the arguments <c>@Tenant</c> and <c>@User</c>.
/// </summary>
public sealed record UserTable(string Name)
{
    public const string Owned = "tenant = @Tenant and user_id = @User";

    /// <summary>The condition for the user's rows.</summary>
    public string Rows { get; init; } = Owned;

    /// <summary>The condition for those that are left to an <see cref="IUserEraser"/> or a later pass.</summary>
    public string Spared { get; init; } = "false";

    /// <summary>Assignments that take the place of deleting. <c>@Salt</c> is random, and is kept nowhere.</summary>
    public string? Anonymize { get; init; }

    public bool IsExported { get; init; } = true;

    /// <summary>Columns that an export leaves out, as it does every column of bytes, search terms or vectors.</summary>
    public string[] Withheld { get; init; } = [];

    /// <summary>A regular expression, in PostgreSQL's dialect, for what an export cuts out of any text.</summary>
    public string? Secret { get; init; }

    /// <summary>For a table whose rows are each exported as a file too.</summary>
    public FileColumns? Files { get; init; }

    /// <summary>For a large table without an index on the user, whose rows are always their parent's user's.</summary>
    public static UserTable Under(string parent, string name, string reference) =>
        new(name) { Rows = $"{reference} in (select id from {parent} where {Owned})" };
}

public sealed record FileColumns(string Id, string Name, string Content);
