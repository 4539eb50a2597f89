using Parley.Agents.History;
using Parley.Agents.Loop;
using Parley.Contracts.Attachments;
using Parley.Contracts.Memory;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Grpc;
using Parley.ServiceDefaults.Identity;

namespace Parley.Agents.Attachments;

/// <summary>Fetches what a turn needs of its conversation's attachments. Without any, it calls nothing.</summary>
internal sealed class AttachmentLoader(
    AttachedFiles.AttachedFilesClient memory, WholeDocuments.WholeDocumentsClient retrieval, ModelWindows windows,
    SignedIdentity identity)
{
    // About 6,000 tokens of English, or eight pages.
    private const int MaxWholeBytes = 24_000;
    private const int MaxWholePassages = 40;

    /// <summary>Each attempt at a run fetches the images again, since they are never in its log.</summary>
    public async Task<Attached> LoadAsync(ActiveRun run, Task<BeginTurnReply> turn, CancellationToken cancellation)
    {
        var (header, _, asked) = run.Order;
        var earlier = asked.History.SelectMany(message => message.Attachments ?? [])
            .Concat((await turn).History.SelectMany(message => message.Attachments));
        var request = new ShowFilesRequest
        {
            ConversationId = header.ConversationId,
            Own = { asked.Attachments },
            Earlier = { earlier.Reverse().Distinct() },
        };

        // In an escalated conversation a person looks at them, also at one that no model could read.
        if (request is { Own: [], Earlier: [] } || (await turn).Escalation is { Open: true })
        {
            return Attached.Nothing;
        }

        var shown = await memory.ShowFilesAsync(request, identity.For(run.Caller, cancellation));
        var attached = new Attached(asked.Attachments, shown.Files.ToDictionary(file => file.Id));
        return asked.Attachments is [_, ..] && string.IsNullOrWhiteSpace(run.Input) && run.State.LastStep == 0
            && attached.OwnFiles().All(file => file.Status is not "ready")
                ? throw NothingToAnswer(attached.OwnFiles().FirstOrDefault())
                : attached;
    }

    /// <summary>The message's own documents come first, and then the newest.</summary>
    public async Task<ReadWholeReply> ReadShortAsync(
        ActiveRun run, Task<BeginTurnReply> turn, CancellationToken cancellation)
    {
        if (await turn is not { ReadyUploads: [_, ..] ready, UploadsCollection: var collection })
        {
            return new();
        }

        // A byte for each token of a small window is about a quarter of it.
        var window = await windows.FindAsync(run.Caller, run.Order.Agent.Model, cancellation);
        var own = run.Order.Request.Attachments.Intersect(ready).ToList();
        var request = new ReadWholeRequest
        {
            Collection = collection,
            Documents = { own.Union(ready.Reverse()) },
            Openings = { own },
            MaxBytes = Math.Min(window ?? MaxWholeBytes, MaxWholeBytes),
            MaxPassages = MaxWholePassages,
        };
        return await retrieval.ReadWholeAsync(request, identity.For(run.Caller, cancellation));
    }

    private static ProblemException NothingToAnswer(ShownFile? file) => file?.Status switch
    {
        null => new(404, Problems.NotFoundCode, "The message has no text, and its attachments have been deleted."),
        "pending" => new(409, "attachment_pending", "The attachment is still being read. Send it again shortly."),

        // A run that meets an outage is tried again, but this one is past.
        _ when file.ErrorCode is "" or Problems.UnavailableCode => new(422, "attachment_failed", file.Error),
        _ => new(422, file.ErrorCode, file.Error),
    };
}

internal static class AttachmentSetup
{
    public static void AddAttachments(this WebApplicationBuilder builder)
    {
        builder.AddServiceClient<AttachedFiles.AttachedFilesClient>("memory");
        builder.AddServiceClient<WholeDocuments.WholeDocumentsClient>("retrieval");
        builder.Services.AddSingleton<AttachmentLoader>();
    }
}
