namespace Parley.Tools.Connections.Pages;

/// <summary>What a person reads while making a connection.</summary>
internal static class SignInPages
{
    public const string ProofField = "proof";

    public static HtmlPage DeadLink { get; } = Notice(
        410, "This link no longer works", "It has expired, or has been used. Ask for a new one where you got it.");

    public static HtmlPage DeadSignIn { get; } = Notice(
        400, "This sign-in cannot be finished",
        "It has expired, has been finished already, or was begun in another browser. Open your link again.");

    public static HtmlPage ForeignForm { get; } = Notice(
        403, "This form cannot be accepted", "Allow cookies for this site, and open your link again.");

    /// <summary>It says whose connection this is, because anybody can pass their own link to somebody else.</summary>
    public static HtmlPage Form(Account account, string link, string proof, string? problem = null)
    {
        var connection = account.Connection;
        var fields = GrantRequest.FieldsOf(connection);
        var holder = account.IsPersonal
            ? Markup.Of($"the user <b><bdi>{account.User}</bdi></b> of <b>{account.Tenant}</b>")
            : Markup.Of($"<b>everybody</b> in <b>{account.Tenant}</b>");
        var action = connection.AuthorizeUrl is { } url ? $"Continue to {new Uri(url).IdnHost}" : "Connect";
        var content = Markup.Of(
            $"""
            <p>The assistant will be able to use your <bdi>{connection.Integration}</bdi> account for {holder}.</p>
            <p class="note">Go on only if you asked for this link yourself.</p>
            {(problem is null ? Markup.None : Markup.Of($"<p role=\"alert\">{problem}</p>"))}
            <form method="post" action="{SignInLinks.Path}">
            <input type="hidden" name="{SignInLinks.Parameter}" value="{link}">
            <input type="hidden" name="{ProofField}" value="{proof}">
            {Markup.Join(fields.Select(Input))}
            <button>{action}</button>
            </form>
            """);

        // Browsers hold each redirect after a form to this policy, and a provider may send them on to any other.
        return new(problem is null ? 200 : 400, $"Connect {connection.Integration}", content)
        {
            FormAction = fields is [] ? "'self' https: http:" : "'self'",
        };
    }

    public static HtmlPage Connected(Account account) =>
        Notice(200, $"{account.Connection.Integration} is connected", "You can close this tab and go back.");

    public static HtmlPage Denied(Account account, string? error) => error is "access_denied"
        ? NotConnected(200, account, "Access was not granted. If you change your mind, open your link again.")
        : Failed(account, new Refusal(TokenReply.Shown(error) ?? "no code"));

    public static HtmlPage Failed(Account account, TokenReply reply) => NotConnected(502, account, reply switch
    {
        Outage outage => $"It issued no token: {outage.Reason}. Open your link again in a moment.",
        Refusal refusal => $"It refused the sign-in ({refusal.Error}). Open your link again, or tell the operator.",
        _ => "Its token endpoint has a private address, which the operator has not allowed.",
    });

    private static HtmlPage NotConnected(int status, Account account, string reason) =>
        Notice(status, $"{account.Connection.Integration} was not connected", reason);

    private static HtmlPage Notice(int status, string title, string text) =>
        new(status, title, Markup.Of($"<p>{text}</p>"));

    private static Markup Input(string field)
    {
        var (label, type) = field switch
        {
            "username" => ("User name", "text"),
            "password" => ("Password", "password"),
            "client_id" => ("Client ID", "text"),
            "client_secret" => ("Client secret", "password"),
            _ => ("API key", "password"),
        };
        var required = field is "password" ? "" : "required";
        return Markup.Of(
            $"""<label>{label}<input name="{field}" type="{type}" autocomplete="off" {required}></label>""");
    }
}
