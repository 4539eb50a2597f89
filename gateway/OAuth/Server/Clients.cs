using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;
using Parley.ServiceDefaults.Identity;

namespace Parley.Gateway.OAuth.Server;

/// <summary>A registered client. Neither its name nor an address holds a line break.</summary>
internal sealed record Client(string Name, IReadOnlyList<string> RedirectUris, bool HasSecret);

/// <summary>
/// A client's id is its registration, signed. Anyone may register, so nothing is stored that strangers could fill.
/// </summary>
internal sealed class Clients(IConfiguration configuration)
{
    private const int SignatureBytes = 16;

    private readonly byte[] _idKey = CallerTokens.DeriveKey(configuration, "oauth client ids");
    private readonly byte[] _secretKey = CallerTokens.DeriveKey(configuration, "oauth client secrets");

    public RedirectRules Redirects { get; } = new(configuration["PARLEY_OAUTH_REDIRECT_HOSTS"]);

    public string IdFor(Client client)
    {
        // Without a salt, registering the same fields again would give away another client's secret.
        var salt = client.HasSecret ? RandomNumberGenerator.GetHexString(16) : "";
        var fields = Encoding.UTF8.GetBytes(string.Join('\n', [salt, client.Name, .. client.RedirectUris]));
        return Base64Url.EncodeToString([.. Sign(fields), .. fields]);
    }

    public Client? Find(string? id)
    {
        if (id is null || !Base64Url.IsValid(id, out var length) || length <= SignatureBytes)
        {
            return null;
        }

        var bytes = Base64Url.DecodeFromChars(id);
        var fields = bytes[SignatureBytes..];
        return CryptographicOperations.FixedTimeEquals(bytes.AsSpan(..SignatureBytes), Sign(fields))
            && Encoding.UTF8.GetString(fields).Split('\n') is [var salt, var name, .. var redirectUris]
                ? new(name, redirectUris, HasSecret: salt is not "")
                : null;
    }

    public string SecretOf(string id) =>
        Base64Url.EncodeToString(HMACSHA256.HashData(_secretKey, Encoding.UTF8.GetBytes(id)));

    public bool Authenticates(string? id, string? secret) => Find(id) is { } client
        && (!client.HasSecret || CryptographicOperations.FixedTimeEquals(
            Encoding.UTF8.GetBytes(SecretOf(id!)), Encoding.UTF8.GetBytes(secret ?? "")));

    private byte[] Sign(byte[] fields) => HMACSHA256.HashData(_idKey, fields)[..SignatureBytes];
}
