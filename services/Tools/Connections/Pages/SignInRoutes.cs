using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.WebUtilities;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Privacy;

namespace Parley.Tools.Connections.Pages;

/// <summary>For browsers, which have no credential: a link or a state says whose account is meant.</summary>
internal static class SignInRoutes
{
    private const int MaxFormBytes = 128 * 1024;

    public static void MapSignInPages(this IEndpointRouteBuilder app)
    {
        var routes = app.MapGroup("").AllowAnonymous().ExcludeFromDescription().AddEndpointFilter(KeepPrivate);
        routes.MapGet(SignInLinks.Path, Open);
        routes.MapPost(SignInLinks.Path, Submit).WithBodyLimit(MaxFormBytes);
        routes.MapGet($"{SignInLinks.CallbackPath}/{{tenant}}/{{name}}", Return);
    }

    // This changes nothing, so a mail scanner or a link preview does not use the link up.
    private static async Task<HtmlPage> Open(
        string? link, HttpContext http, SignInLinks links, BrowserCookie cookie, CancellationToken cancellation) =>
        link is not null && await links.OpenAsync(link, cancellation) is { } account
            ? SignInPages.Form(account, link, BrowserCookie.ProofOf(cookie.Ensure(http)))
            : SignInPages.DeadLink;

    private static async Task<IResult> Submit(
        HttpContext http, SignInLinks links, BrowserCookie cookie, CodeFlow flow, GrantStore grants, ErasedUsers erased,
        TimeProvider time, CancellationToken cancellation)
    {
        var began = time.GetUtcNow().UtcDateTime;
        var form = await ReadFormAsync(http.Request, cancellation);
        var (link, proof) = (Field(SignInLinks.Parameter) ?? "", Field(SignInPages.ProofField));
        if (cookie.Read(http.Request) is not { } browser || proof != BrowserCookie.ProofOf(browser))
        {
            return SignInPages.ForeignForm;
        }

        if (await links.OpenAsync(link, cancellation) is not { } account)
        {
            return SignInPages.DeadLink;
        }

        using var guard = erased.Guard(account.Tenant, account.User, readAt: began);
        if (account.Connection.Kind is ConnectionKind.OauthAuthorizationCode)
        {
            http.Response.Headers.Location = await flow.BeginAsync(account, browser, cancellation);
            return TypedResults.StatusCode(StatusCodes.Status303SeeOther);
        }

        try
        {
            var typed = new GrantRequest(
                Field("value"), Field("username"), Field("password"), Field("client_id"), Field("client_secret"));
            return await grants.StoreAsync(account, typed.ToGrant(account.Connection), fromLink: true, cancellation)
                is null ? SignInPages.DeadLink : SignInPages.Connected(account);
        }
        catch (ProblemException invalid) when (invalid.Code is Problems.InvalidCode)
        {
            return SignInPages.Form(account, link, proof, invalid.Message);
        }

        string? Field(string name) => form[name] is [var value] ? value : null;
    }

    private static async Task<HtmlPage> Return(
        string tenant, string name, string? state, string? code, string? error, HttpRequest request,
        BrowserCookie cookie, SignInStore signIns, CodeFlow flow, ErasedUsers erased, TimeProvider time,
        CancellationToken cancellation)
    {
        var began = time.GetUtcNow().UtcDateTime;
        if (state is null
            || cookie.Read(request) is not { } browser
            || await signIns.TakeAsync(tenant, name, state, browser, cancellation) is not var (account, verifier))
        {
            return SignInPages.DeadSignIn;
        }

        if (error is not null || string.IsNullOrEmpty(code))
        {
            return SignInPages.Denied(account, error);
        }

        using var guard = erased.Guard(account.Tenant, account.User, readAt: began);
        return await flow.RedeemAsync(account, code, verifier) switch
        {
            null => SignInPages.DeadSignIn,
            Tokens => SignInPages.Connected(account),
            var failure => SignInPages.Failed(account, failure),
        };
    }

    // The address holds a link or a code, which must reach no trace, cache or other site.
    private static ValueTask<object?> KeepPrivate(EndpointFilterInvocationContext context, EndpointFilterDelegate next)
    {
        var http = context.HttpContext;
        http.Features.Get<IHttpActivityFeature>()?.Activity.SetTag("url.query", null);
        http.Response.Headers.CacheControl = "no-store";
        http.Response.Headers["Referrer-Policy"] = "no-referrer";
        return next(context);
    }

    private static async Task<FormCollection> ReadFormAsync(HttpRequest request, CancellationToken cancellation)
    {
        try
        {
            using var reader = new FormReader(request.Body);
            return new(await reader.ReadFormAsync(cancellation));
        }
        catch (InvalidDataException)
        {
            return FormCollection.Empty;
        }
    }
}
