using Microsoft.AspNetCore;
using Microsoft.IdentityModel.JsonWebTokens;
using OpenIddict.Abstractions;
using Parley.Gateway.OAuth.Grants;
using Parley.Gateway.SignIn;
using Parley.Gateway.Tokens;
using Parley.Gateway.Users;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Identity;
using static OpenIddict.Server.OpenIddictServerEvents;

namespace Parley.Gateway.OAuth.Server;

/// <summary>
/// The authorization endpoint. There is no cookie: each consent carries its own proof, so no other site can give one.
/// </summary>
internal sealed class Consent(
    Clients clients, Credentials credentials, GrantStore grants, ProtectedResource resource, ErasureGate gate,
    TimeProvider time)
{
    /// <summary>What is refused here is shown, and never sent to the address in the request.</summary>
    public ValueTask Validate(ValidateAuthorizationRequestContext context)
    {
        if (clients.Find(context.ClientId) is not { } client)
        {
            context.Reject(OpenIddictConstants.Errors.InvalidClient, "The app is not registered. Connect it again.");
        }
        else if (context.RedirectUri is not { } asked
            || !client.RedirectUris.Any(registered => RedirectRules.Matches(registered, asked))
            || !clients.Redirects.Allows(asked))
        {
            context.Reject(OpenIddictConstants.Errors.InvalidRequest, "The app may not use this redirect_uri.");
        }

        return default;
    }

    public async ValueTask HandleAsync(HandleAuthorizationRequestContext context)
    {
        var (request, http) = (context.Request, context.Transaction.GetHttpRequest()!.HttpContext);
        var asked = ProtectedResource.AllScopes.Where(request.HasScope).ToList();
        var page = new ConsentPage(
            request, clients.Find(request.ClientId)!.Name, RedirectRules.SiteOf(request.RedirectUri!),
            asked is [] ? ProtectedResource.AllScopes : asked);

        // Only from a form, since an address ends up in logs and histories.
        var answer = HttpMethods.IsPost(http.Request.Method) ? ConsentAnswer.From(http.Request.Form) : null;
        if (answer is { IsAllowed: false })
        {
            context.Reject(OpenIddictConstants.Errors.AccessDenied, "The person did not allow it.");
            return;
        }

        try
        {
            if (answer is not null)
            {
                var (holder, ends) = await HolderForAsync(answer, page.Asked, http.RequestAborted);
                using var open = await gate.EnterAsync(http, holder);
                var grant = await grants.CreateAsync(holder, page.Client, page.Site, ends, http.RequestAborted);
                context.SignIn(new Ticket(grant, Generation: 0).ToPrincipal(holder, resource));
                return;
            }
        }
        catch (ProblemException refusal) when (refusal.Status < StatusCodes.Status500InternalServerError)
        {
            http.Response.StatusCode = StatusCodes.Status400BadRequest;
            page = page with { Answer = answer, Refusal = refusal.Message };
        }

        await page.WriteAsync(http.Response);
        context.HandleRequest();
    }

    private async Task<(Caller Holder, DateTime? Ends)> HolderForAsync(
        ConsentAnswer answer, IReadOnlyList<string> asked, CancellationToken cancellation)
    {
        var (person, _) = await credentials.IdentifyAsync(answer.Secret, cancellation)
            ?? throw Problems.Unauthorized("The key or token is wrong, revoked or expired.");
        person = answer.User is "" ? person : Credentials.ActingFor(person, answer.User, field: "User");

        string[] scopes = [.. asked.Intersect(answer.Scopes).Where(person.Has)];
        if (scopes is [])
        {
            throw Problems.Forbidden("Tick at least one thing that this key or token is allowed itself.");
        }

        // Or a token that was stolen from a browser in its one hour could be turned into lasting access.
        DateTime? ends = person.IsToken && !person.Has(NewToken.OfflineScope)
            ? new JsonWebToken(answer.Secret).ValidTo
            : null;
        var issued = person.IsToken ? person.IssuedAt : time.GetUtcNow().UtcDateTime;
        return (person with { Scopes = scopes, IsToken = true, IssuedAt = issued }, ends);
    }
}
