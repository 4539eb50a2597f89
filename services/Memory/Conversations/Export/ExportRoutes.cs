using System.Text;
using Parley.Memory.Attachments;
using Parley.Memory.Messages;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Memory.Conversations.Export;

internal static class ExportRoutes
{
    private const int PageSize = 50;

    public static void MapExport(this RouteGroupBuilder conversations) => conversations.MapGet("/{id}/export", Export)
        .WithSummary("Download a conversation")
        .WithDescription("`format` is `json` (the default), `markdown` or `html`.")
        .Produces<string>(StatusCodes.Status200OK, "application/json", "text/markdown", "text/html");

    private static async Task Export(
        string id, string? format, HttpResponse response, Caller caller, ConversationStore conversations,
        MessageStore messages, AttachmentStore attachments, CancellationToken cancellation)
    {
        var conversation = await conversations.GetAsync(caller, id, cancellation);
        var owner = conversation.OwnerFor(caller);
        var files = (await attachments.ListAsync(owner, id, cancellation))
            .ToDictionary(file => file.Id, file => file.Name);
        IExportFormat writer = format switch
        {
            null or "json" => new JsonExport(),
            "markdown" or "md" => new MarkdownExport(files),
            "html" => new HtmlExport(files),
            _ => throw Problems.Invalid("format", "must be one of: json, markdown, html"),
        };

        response.ContentType = $"{writer.MediaType}; charset=utf-8";
        response.Headers.ContentDisposition = $"attachment; filename=\"{conversation.Id}.{writer.Extension}\"";
        response.Headers.ContentSecurityPolicy = "sandbox; default-src 'none'";
        response.Headers.CacheControl = "no-store";
        await response.WriteAsync(writer.Start(conversation), cancellation);

        // A page at a time, so that a slow reader holds neither a connection to the database nor much memory.
        var (page, index) = (new Page<Message>([], Next: ""), 0);
        while (page.Next is not null)
        {
            page = await messages.ListAsync(owner, id, false, false, new(PageSize, page.Next), cancellation);
            foreach (var message in page.Data)
            {
                Encoding.UTF8.GetBytes(writer.Write(message, index++), response.BodyWriter);
            }

            await response.BodyWriter.FlushAsync(cancellation);
        }

        // A deletion meanwhile must break the download, which would otherwise look whole.
        await conversations.GetAsync(caller, id, cancellation);
        await response.WriteAsync(writer.End, cancellation);
        ConversationTelemetry.Exported(writer.Extension);
    }
}
