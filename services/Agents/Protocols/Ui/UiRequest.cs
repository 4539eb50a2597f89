using System.Text.Json;
using System.Text.Json.Serialization;
using Parley.Agents.Attachments;
using Parley.Agents.Definitions;
using Parley.Agents.Runs;
using Parley.Agents.Waits;
using Parley.ServiceDefaults.Errors;

namespace Parley.Agents.Protocols.Ui;

/// <summary>What the AI SDK's chat transport sends. One message is read, as Parley has the history.</summary>
internal sealed record UiRequest(
    string Id,
    IReadOnlyList<UiMessage?> Messages,
    string? Trigger = null,
    [property: JsonPropertyName("messageId")] string? MessageId = null,
    IReadOnlyDictionary<string, JsonElement>? Variables = null,
    IReadOnlyList<string>? Attachments = null) : IValidated
{
    public const int MaxIdLength = 200;

    private const string Regenerate = "regenerate-message";

    public bool Regenerates() => Trigger is Regenerate;

    /// <summary>A user's message to answer, or an assistant's that holds answers to its calls.</summary>
    public UiMessage Subject() =>
        (MessageId is null || Regenerates() ? null : Messages.LastOrDefault(message => message?.Id == MessageId))
        ?? Messages[^1]!;

    public void Validate(FieldErrors errors)
    {
        errors.RequiredText("id", Id, MaxIdLength);
        errors.OneOf("trigger", Trigger, "submit-message", Regenerate);
        errors.Variables("variables", Variables);
        errors.NameList("attachments", Attachments, NewRun.MaxAttachments);
        if (Messages is not [.., not null])
        {
            errors.Add("messages", "must end with the message to answer");
            return;
        }

        var subject = Subject();
        var field = $"messages[{Messages.ToList().LastIndexOf(subject)}]";
        errors.Text($"{field}.id", subject.Id, MaxIdLength);
        if (subject.Role is "assistant" && !Regenerates())
        {
            errors.Check($"{field}.id", subject.Id is not null, "is required");
            return;
        }

        errors.Check($"{field}.role", subject.Role is "user", "must be \"user\"");
        var files = subject.Files().ToList();
        errors.Check($"{field}.parts", !files.Contains(null), $"must give each file as {FilePart.Rule}");
        errors.Check(
            $"{field}.parts", files is [_, ..] || Attachments is [_, ..] || !string.IsNullOrWhiteSpace(subject.Text()),
            "must hold a text part or a file");
        errors.Text($"{field}.parts", subject.Text(), NewRun.MaxInputLength);
    }
}

internal sealed record UiMessage(string? Id, string? Role, IReadOnlyList<UiPart?>? Parts, JsonElement? Metadata = null)
{
    public string Text() =>
        string.Join("\n\n", Parts?.Where(part => part?.Type is "text").Select(part => part!.Text) ?? []);

    /// <summary>Null for a part that does not hold its file.</summary>
    public IEnumerable<FilePart?> Files() =>
        Parts?.Where(part => part?.Type is "file").Select(part => FilePart.FromUrl(part!.Filename ?? "file", part.Url))
        ?? [];

    /// <summary>How much of its run's log an assistant's message holds.</summary>
    public int? EventId() =>
        Metadata is { ValueKind: JsonValueKind.Object } metadata && metadata.TryGetProperty("event_id", out var id)
        && id.ValueKind is JsonValueKind.Number && id.TryGetInt32(out var number) && number > 0
            ? number
            : null;

    /// <summary>Null when the client has given the call no answer of the kind that it waits for.</summary>
    public Resumption? AnswerTo(string run, PendingCall call) =>
        (call.Kind, Parts?.LastOrDefault(part => part?.ToolCallId == UiToolParts.IdOf(run, call.CallId))) switch
        {
            (PendingKind.Approval, { State: "approval-responded", Approval: { Approved: { } approved } approval }) =>
                new(call.CallId, approved, Reason: approval.Reason),
            (PendingKind.Input or PendingKind.ClientTool, { State: "output-available" } part) =>
                new(call.CallId) { Result = part.Output ?? JsonElement.Parse("null") },
            (PendingKind.Input or PendingKind.ClientTool, { State: "output-error" } part) =>
                new(call.CallId, Error: part.ErrorText ?? "The client could not do this."),
            _ => null,
        };
}

internal sealed record UiPart(
    string? Type,
    string? Text = null,
    [property: JsonPropertyName("toolCallId")] string? ToolCallId = null,
    string? State = null,
    JsonElement? Output = null,
    [property: JsonPropertyName("errorText")] string? ErrorText = null,
    UiApproval? Approval = null,
    string? Url = null,
    string? Filename = null);

internal sealed record UiApproval(bool? Approved = null, string? Reason = null);
