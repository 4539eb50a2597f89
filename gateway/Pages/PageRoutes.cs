namespace Parley.Gateway.Pages;

/// <summary>The chat page and the component. They hold no data, so they need no credential.</summary>
internal static class PageRoutes
{
    private const string ContentSecurityPolicy =
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
        "media-src blob:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; " +
        "require-trusted-types-for 'script'; trusted-types lit-html";

    private const string Script = "text/javascript; charset=utf-8";

    public static void MapPages(this IEndpointRouteBuilder app)
    {
        var routes = app.MapGroup("").AllowAnonymous().ExcludeFromDescription();
        routes.MapFile("/", new("index.html", "text/html; charset=utf-8"), LockDown);
        routes.MapFile("/parley-chat.js", new("parley-chat.js", Script), ShareWithAnySite);
        routes.MapFile("/parley-chat-panels.js", new("parley-chat-panels.js", Script), ShareWithAnySite);
        routes.MapFile("/assets/page.js", new("page.js", Script));
        routes.MapFile("/assets/page.css", new("page.css", "text/css; charset=utf-8"));
        routes.MapFile("/assets/icon.svg", new("icon.svg", "image/svg+xml"));
    }

    private static void MapFile(
        this RouteGroupBuilder routes, string path, EmbeddedFile file, Action<IHeaderDictionary>? addHeaders = null) =>
        routes.MapMethods(path, [HttpMethods.Get, HttpMethods.Head], (HttpRequest request, HttpResponse response) =>
        {
            addHeaders?.Invoke(response.Headers);
            return file.Serve(request, response);
        });

    private static void LockDown(IHeaderDictionary headers)
    {
        headers.ContentSecurityPolicy = ContentSecurityPolicy;
        headers["Referrer-Policy"] = "no-referrer";
    }

    // A browser fetches a module script with CORS, and an isolated site loads only what opts in.
    private static void ShareWithAnySite(IHeaderDictionary headers)
    {
        headers.AccessControlAllowOrigin = "*";
        headers["Cross-Origin-Resource-Policy"] = "cross-origin";
    }
}
