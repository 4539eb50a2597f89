using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;
using Duende.IdentityModel;
using Duende.IdentityModel.Client;

namespace Parley.Tools.Connections;

/// <summary>OAuth's authorization code flow, with PKCE. The state is good once, in the browser that got it.</summary>
internal sealed class CodeFlow(
    SignInStore signIns, GrantStore grants, TokenEndpoint endpoint, SignInLinks links, TimeProvider time)
{
    /// <summary>Returns where at the provider the browser goes next.</summary>
    public async Task<string> BeginAsync(Account account, string browser, CancellationToken cancellation)
    {
        var (state, verifier) = (CryptoRandom.CreateUniqueId(), CryptoRandom.CreateUniqueId());
        await signIns.BeginAsync(account, state, browser, verifier, cancellation);

        var connection = account.Connection;
        return new RequestUrl(connection.AuthorizeUrl!).CreateAuthorizeUrl(
            connection.ClientId!, OidcConstants.ResponseTypes.Code,
            scope: connection.Scope(),
            redirectUri: links.RedirectUri(account),
            state: state,
            codeChallenge: Base64Url.EncodeToString(SHA256.HashData(Encoding.ASCII.GetBytes(verifier))),
            codeChallengeMethod: OidcConstants.CodeChallengeMethods.Sha256,
            extra: new(connection.AuthorizeParameters ?? new Dictionary<string, string>()));
    }

    /// <summary>Null when the account has changed meanwhile. It cannot be cancelled, as a code works once.</summary>
    public async Task<TokenReply?> RedeemAsync(Account account, string code, string verifier)
    {
        var asked = time.GetUtcNow();
        var reply = await endpoint.RedeemAsync(account, code, verifier, links.RedirectUri(account));
        if (reply is not Tokens tokens)
        {
            return reply;
        }

        var grant = new Grant().With(tokens, asked);
        return await grants.StoreAsync(account, grant, fromLink: true, CancellationToken.None) is null ? null : reply;
    }
}
