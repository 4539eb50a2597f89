using Parley.ServiceDefaults.Errors;
using Parley.Tools.Http;

namespace Parley.Tools.Connections;

/// <summary>A credential that somebody types, as opposed to one that a provider issues.</summary>
internal sealed record GrantRequest(
    string? Value = null, string? Username = null, string? Password = null, string? ClientId = null,
    string? ClientSecret = null) : IValidated
{
    public const int MaxLength = 8192;

    /// <summary>The fields that the connection takes; none when its grants come from a sign-in.</summary>
    public static IReadOnlyList<string> FieldsOf(Connection connection) => connection switch
    {
        { Kind: ConnectionKind.ApiKey } => ["value"],
        { Kind: ConnectionKind.Basic } => ["username", "password"],
        { Kind: ConnectionKind.OauthClientCredentials, For: Holder.User } => ["client_id", "client_secret"],
        { Kind: ConnectionKind.OauthClientCredentials } => ["client_secret"],
        _ => [],
    };

    /// <summary>What is valid depends on the connection, so <c>ToGrant</c> checks it.</summary>
    public void Validate(FieldErrors errors)
    {
    }

    /// <exception cref="ProblemException">It does not fit the connection.</exception>
    public Grant ToGrant(Connection connection)
    {
        var errors = new FieldErrors();
        var grant = ToGrant(connection, errors);
        errors.ThrowIfAny();
        return grant;
    }

    /// <summary>No message repeats a value.</summary>
    public Grant ToGrant(Connection connection, FieldErrors errors)
    {
        var fields = FieldsOf(connection);
        return new()
        {
            Value = Token("value", Value),
            Username = Text("username", Username, Username is [_, ..] && !Username.Contains(':'), "without a colon"),
            Password = Text("password", Password, valid: true, "or empty"),
            ClientId = Token("client_id", ClientId),
            ClientSecret = Token("client_secret", ClientSecret),
        };

        // A key that was pasted often brings a space or a line break with it.
        string? Token(string field, string? given) => Text(
            field, given?.Trim(), given?.Trim() is [_, ..] token && RequestText.IsPrintable(token),
            "all printable ASCII");

        string? Text(string field, string? given, bool valid, string rule)
        {
            if (!fields.Contains(field))
            {
                errors.Check(field, given is null, "is not a part of this connection's credential");
                return null;
            }

            given ??= "";
            errors.Check(
                field, valid && given.Length <= MaxLength && !given.Any(char.IsControl),
                $"must be one line of 1 to {MaxLength} characters, {rule}");
            return given;
        }
    }

    public override string ToString() => nameof(GrantRequest);
}
