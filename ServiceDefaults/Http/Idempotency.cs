using System.Reflection;
using System.Security.Cryptography;
using System.Text;
using Microsoft.AspNetCore.Http.Metadata;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Identity;

namespace Parley.ServiceDefaults.Http;

/// <summary>
/// A handler's parameter for <c>Idempotency-Key</c>. A repeat is given the ids of the first request, so a handler
/// that inserts with <c>on conflict do nothing</c> is safe to repeat wherever the first one stopped.
/// </summary>
public sealed class Idempotency : IBindableFromHttpContext<Idempotency>, IEndpointParameterMetadataProvider
{
    public const string Header = "Idempotency-Key";

    /// <summary>
    /// From the gateway alone: the seed of the ids of a request that it may have to send again. Unlike a key, it
    /// needs no write to the database.
    /// </summary>
    public const string SeedHeader = "parley-seed";

    /// <summary>The same seed, when the gateway does send the request again.</summary>
    public const string RepeatedSeedHeader = "parley-repeated-seed";

    private const int MaxKeyLength = 255;

    private readonly HttpContext _http;

    private Idempotency(HttpContext http) => _http = http;

    public string? Key => _http.Request.Headers[Header].ToString() is { Length: > 0 } key ? key : null;

    public async ValueTask<NewIds> ClaimAsync(ReadOnlyMemory<byte> body, CancellationToken cancellation)
    {
        var seed = Guid.CreateVersion7();
        if (Key is not { } key)
        {
            return Guid.TryParse(_http.Request.Headers[RepeatedSeedHeader], out var repeated)
                ? new(repeated, IsRepeat: true)
                : new(Guid.TryParse(_http.Request.Headers[SeedHeader], out var given) ? given : seed, IsRepeat: false);
        }

        if (key.Length > MaxKeyLength)
        {
            throw Problems.Invalid(Header, $"can have at most {MaxKeyLength} characters");
        }

        var caller = _http.GetCaller();
        var path = _http.Request.Path.Value;
        var scope = WireJson.Write<string?[]>([caller.Tenant, caller.KeyId, caller.User, path, key]);
        var fingerprint = SHA256.HashData(body.Span);
        var first = await _http.RequestServices.GetRequiredService<Db>().SingleAsync<Claim>(
            """
            insert into idempotency_keys (id, fingerprint, seed, tenant, user_id)
            values (@id, @fingerprint, @seed, @Tenant, @Owner)
            on conflict (id) do update set id = excluded.id
            returning fingerprint, seed
            """,
            new { id = SHA256.HashData(Encoding.UTF8.GetBytes(scope)), fingerprint, seed, caller.Tenant, caller.Owner },
            cancellation);

        return first.Fingerprint.AsSpan().SequenceEqual(fingerprint)
            ? new(first.Seed, IsRepeat: first.Seed != seed)
            : throw new ProblemException(
                409, "idempotency_conflict", $"This {Header} was used with another body. Send a new key.");
    }

    static ValueTask<Idempotency?> IBindableFromHttpContext<Idempotency>.BindAsync(
        HttpContext http, ParameterInfo parameter) => new(new Idempotency(http));

    static void IEndpointParameterMetadataProvider.PopulateMetadata(
        ParameterInfo parameter, EndpointBuilder endpoint) =>
        endpoint.Metadata.Add(new Accepted());

    internal sealed class Accepted;

    private sealed record Claim(byte[] Fingerprint, Guid Seed);
}
