using Parley.Agents.Citations;
using Parley.Contracts.Attachments;
using Parley.Contracts.Chat;

namespace Parley.Agents.Attachments;

/// <summary>
/// What is attached to a turn's messages, and how a model is told of it. It is never told a file's name here, which
/// no guardrail has seen.
/// </summary>
/// <param name="Own">The ids of the attachments of the message that is being answered.</param>
/// <param name="Files">By id, those and the earlier messages' that still exist.</param>
internal sealed record Attached(IReadOnlyList<string> Own, IReadOnlyDictionary<string, ShownFile> Files)
{
    // Providers refuse a message without text.
    private const string NoText =
        "(I sent this with no message. If it holds a question, answer that; otherwise describe the attachment.)";

    private const string LeftOut = "[An image was attached here, which is no longer shown. Ask for it if you need it.]";

    public static Attached Nothing { get; } = new([], new Dictionary<string, ShownFile>());

    /// <summary>The history and then the user's message. An image goes with the latest message that names it.</summary>
    public IEnumerable<Message> AddTo(IEnumerable<Message> history, string input)
    {
        List<Message> messages = [.. history, new() { Role = "user", Text = input, Attachments = { Own } }];
        HashSet<string> placed = [];
        for (var index = messages.Count - 1; index >= 0; index--)
        {
            if (messages[index] is { Role: "user", Attachments.Count: > 0 } message)
            {
                messages[index] = WithImages(message, placed, isOptional: index < messages.Count - 1);
            }
        }

        return messages;
    }

    /// <summary>For the system message: which passages are which file's, and what could not be read.</summary>
    public string Explain(IReadOnlyList<Source> sources) => string.Join('\n', sources
        .Where(source => source.Collection is null)
        .GroupBy(source => source.DocumentId)
        .Select(Describe)
        .Concat(OwnFiles().Select(WhyUnread).OfType<string>()));

    public IEnumerable<ShownFile> OwnFiles() => Own.Distinct().Select(Files.GetValueOrDefault).OfType<ShownFile>();

    private static string? WhyUnread(ShownFile file) => file.Status switch
    {
        "failed" => $"A file attached to the latest message could not be read. Tell the user why: {file.Error}",
        "pending" => "A file attached to the latest message is still being read. Tell the user to ask again shortly.",
        _ => null,
    };

    private string Describe(IGrouping<string, Source> passages)
    {
        var extent = passages.First().IsWhole ? "all" : "only a part";
        var what = Files.GetValueOrDefault(passages.Key)?.Kind is "audio" ? "the transcript of a recording" : "a file";
        var when = Own.Contains(passages.Key) ? "to the latest message" : "to this conversation";
        var numbers = string.Join(", ", passages.Select(passage => passage.Number));
        return $"The passages numbered {numbers} are {extent} of {what} that the user attached {when}.";
    }

    private Message WithImages(Message stored, HashSet<string> placed, bool isOptional)
    {
        var message = stored.Clone();
        var images = message.Attachments.Where(placed.Add).Select(Files.GetValueOrDefault).OfType<ShownFile>()
            .Where(file => file is { Kind: "image", Status: "ready" })
            .Select(file => file.Image?.Clone())
            .ToList();
        foreach (var image in images.OfType<InlineFile>())
        {
            image.IsOptional = isOptional;
            message.Files.Add(image);
        }

        message.Text = string.IsNullOrWhiteSpace(message.Text) ? NoText : message.Text;
        message.Text += images.Count > message.Files.Count ? $"\n\n{LeftOut}" : "";
        return message;
    }
}
