using System.Net;
using Parley.Memory.Messages;

namespace Parley.Memory.Conversations.Export;

/// <summary>One page that loads nothing. Its policy is also in the page, since a saved file has no headers.</summary>
internal sealed class HtmlExport(IReadOnlyDictionary<string, string> files) : IExportFormat
{
    public string MediaType => "text/html";

    public string Extension => "html";

    public string End => "</main>\n</body>\n</html>\n";

    public string Start(Conversation conversation) =>
        $$"""
        <!doctype html>
        <html>
        <head>
        <meta charset="utf-8">
        <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
        <meta name="viewport" content="width=device-width, initial-scale=1">
        <title>{{WebUtility.HtmlEncode(Captions.Title(conversation))}}</title>
        <style>
        :root { color-scheme: light dark; font: 16px/1.5 system-ui, sans-serif; overflow-wrap: anywhere }
        main { max-width: 46rem; margin: 2rem auto; padding: 0 1rem }
        article { margin: 1rem 0; padding: .75rem 1rem; border: 1px solid #8886; border-radius: .5rem; overflow: clip }
        article.user { background: #8882 }
        h2, small { display: block; margin: 0; font-size: .875rem }
        p, pre { margin: .5rem 0; white-space: pre-wrap }
        </style>
        </head>
        <body>
        <main>
        {{Element("h1", Captions.Title(conversation))}}{{Element("small", Captions.Details(conversation))}}
        """;

    public string Write(Message message, int index) => string.Concat(
    [
        message.Role is "user" ? "<article class=\"user\">\n" : "<article>\n",
        Element("h2", $"{Captions.Speaker(message)} · {Captions.Time(message.CreatedAt)}"),
        Element(message.Role is "tool" ? "pre" : "p", message.Text),
        .. message.ToolCalls.Select(call => Element("small", Captions.Call(call)) + Element("pre", call.Arguments)),
        .. Captions.Notes(message, files).Select(note => Element("small", note)),
        "</article>\n",
    ]);

    private static string Element(string name, string text) =>
        text is "" ? "" : $"<{name} dir=\"auto\">{WebUtility.HtmlEncode(text)}</{name}>\n";
}
