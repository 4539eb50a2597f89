using System.Collections.Immutable;
using System.Text.Json;
using Parley.Agents.Events;
using Parley.Agents.Output;
using Parley.Agents.Runs;
using Parley.ServiceDefaults.Http;

namespace Parley.Agents.Calls;

internal enum CallStage
{
    Unreviewed,

    /// <summary>For a person or the client.</summary>
    Waiting,
    Ready,

    /// <summary>It is a script, and some of its own calls have no result yet.</summary>
    Suspended,

    /// <summary>It will not be made, and the model has yet to be told why.</summary>
    Refused,

    /// <summary>Its outcome is in the log, and the model has yet to be told.</summary>
    Answered,
    Done,
}

/// <summary>One tool call of a run.</summary>
/// <param name="Request">What the model asked for.</param>
/// <param name="Asked">The model's arguments. What is not JSON is kept as a string.</param>
internal sealed record Call(RequestedCall Request, JsonElement Asked)
{
    private static readonly JsonElement NoArguments = JsonElement.Parse("{}");

    public string Id => Request.CallId;

    public ToolKind? Kind => Request.Tool?.Kind;

    /// <summary>For a script's call, the call of that script.</summary>
    public string? ParentId { get; private init; }

    /// <summary>As a guardrail or the approver has changed them.</summary>
    public JsonElement Arguments => Review?.Arguments ?? Decision?.Arguments ?? Asked;

    /// <summary>What clients and the transcript get. An escalation's reason and priority are the operator's.</summary>
    public JsonElement ShownArguments => Kind is ToolKind.Escalation ? NoArguments : Arguments;

    public CallReviewed? Review { get; private init; }

    public ApprovalDecided? Decision { get; private init; }

    /// <summary>The highest approval that it has been given.</summary>
    public Approver? ApprovedBy { get; private init; }

    /// <summary>The log says that it was about to be made, so it may have been.</summary>
    public bool Intended { get; private init; }

    /// <summary>For a call to an agent, what that agent's run waits on.</summary>
    public ImmutableList<PendingCall> Nested { get; private init; } = [];

    /// <summary>The answers that the agent's run has yet to be given.</summary>
    public ImmutableList<Answer> ToForward { get; private init; } = [];

    public ImmutableList<ScriptRound> Rounds { get; private init; } = [];

    /// <summary>For a script, the calls of all its rounds.</summary>
    public ImmutableList<Call> Inner { get; private init; } = [];

    /// <summary>In the order in which they end.</summary>
    public IEnumerable<Call> WithInner => Inner.Append(this);

    public IReadOnlyList<string>? Logs { get; private init; }

    public ToolFinished? Received { get; private init; }

    public ToolFinished? Result { get; private init; }

    public RunError? Refusal => this switch
    {
        { Request.Tool: null } => new("unknown_tool", "There is no tool of that name. Use only the tools offered."),
        { Arguments.ValueKind: not JsonValueKind.Object } =>
            new("invalid_arguments", "The arguments are not a valid JSON object. Call the tool again with one."),
        { Kind: ToolKind.Question } when Text("question") is null => Lacks("question"),
        { Kind: ToolKind.Agent } when Text("input") is null => Lacks("input"),
        { Kind: ToolKind.Search or ToolKind.ToolSearch } when Text("query") is null => Lacks("query"),
        { Review.Error: { } error } => error,
        { Decision: { Approved: false } rejected } =>
            new("rejected", $"A person rejected this call. {rejected.Reason}".Trim()),
        { Intended: true, Kind: ToolKind.Server, Request.Tool.IsRepeatable: false } => new(
            "outcome_unknown",
            "The call was interrupted, and may or may not have taken effect. Check before you repeat it."),
        _ => null,
    };

    public CallStage Stage => this switch
    {
        { Result: not null } => CallStage.Done,
        { Received: not null } => CallStage.Answered,
        { Refusal: not null } => CallStage.Refused,
        { Request.Tool.NeedsReview: true, Review: null } => CallStage.Unreviewed,
        { SignIn: not null } or { NeedsApproval: true } or { Nested: [_, ..] } => CallStage.Waiting,
        { Intended: true, Kind: ToolKind.Client or ToolKind.Question } => CallStage.Waiting,
        _ when Inner.Exists(call => call.Result is null) => CallStage.Suspended,
        _ => CallStage.Ready,
    };

    public IEnumerable<PendingCall> Pending => this switch
    {
        { Stage: not CallStage.Waiting } => [],
        { SignIn: { } signIn } =>
        [
            Waits(PendingKind.Connection) with
            {
                Connection = signIn.Connection,
                Integration = signIn.Integration,
                Url = signIn.Url,
            },
        ],
        { NeedsApproval: true } =>
        [
            Waits(PendingKind.Approval) with
            {
                Approver = Approver,
                ToolVersion = Kind is ToolKind.Server or ToolKind.Client ? Request.Tool!.Version : null,
            },
        ],
        { Kind: ToolKind.Question } => [Waits(PendingKind.Input)],
        { Kind: ToolKind.Client } => [Waits(PendingKind.ClientTool)],
        _ => Nested,
    };

    private bool IsAnnounced { get; init; }

    private CallHalted? Halt { get; init; }

    private SignIn? SignIn => Review?.SignIn ?? Halt?.SignIn;

    private Approver? Approver => Halt?.Approver is null || Review?.Approver > Halt.Approver
        ? Review?.Approver
        : Halt.Approver;

    private bool NeedsApproval => Approver is not null && !(ApprovedBy >= Approver);

    public static Call From(RequestedCall request) =>
        new(request, ModelJson.Parse(request.Arguments) ?? JsonSerializer.SerializeToElement(request.Arguments));

    /// <summary>An argument that is text, and not blank.</summary>
    public string? Text(string name) =>
        Arguments.TryGetProperty(name, out var value) && value.ValueKind is JsonValueKind.String
        && value.GetString() is var text && !string.IsNullOrWhiteSpace(text)
            ? text
            : null;

    public bool Repeats(Call other) => Request.Name == other.Request.Name && JsonValues.AreEqual(Asked, other.Asked);

    public Call Apply(RunEvent happened) =>
        (Inner.IsEmpty ? this : this with { Inner = Inner.ConvertAll(call => call.Apply(happened)) }).Take(happened);

    /// <summary>Clients see one before every result, and only one.</summary>
    public IEnumerable<RunEvent> Announcement() => IsAnnounced ? [] :
    [
        new ToolCalled(Id, Request.Name, ShownArguments)
        {
            Integration = Request.Tool?.Integration,
            ParentId = ParentId,
        },
    ];

    /// <summary>What the log must hold before the call is made.</summary>
    public IEnumerable<RunEvent> Intent() => IsAnnounced && !Intended ? [new CallRetried(Id)] : Announcement();

    public IEnumerable<RunEvent> Ending(ToolFinished outcome) =>
        [.. Announcement(), outcome with { CallId = Id, ParentId = ParentId }];

    public IEnumerable<RunEvent> Failure(RunError error) => Ending(new(Id, default, error));

    public static RunError Lacks(string field) => new("invalid_arguments", $"The arguments need \"{field}\" as text.");

    private PendingCall Waits(PendingKind kind) =>
        new(Id, kind, Request.Name, Arguments) { Integration = Request.Tool?.Integration };

    private Call Take(RunEvent happened) => happened switch
    {
        CallReviewed review when review.CallId == Id => this with { Review = review },
        ToolCalled called when called.CallId == Id => this with { IsAnnounced = true, Intended = true },
        CallHalted halt when halt.CallId == Id => this with { Halt = halt, Intended = false },
        CallRetried retried when retried.CallId == Id => this with { Halt = null, Intended = true },
        CallWaiting waiting when waiting.CallId == Id => this with { Nested = [.. waiting.Pending], ToForward = [] },
        ToolLogged logged when logged.CallId == Id => this with { Logs = logged.Lines },
        ToolFinished finished when finished.CallId == Id => this with { Result = finished },
        CallAnswered answered when answered.CallId == Id => this with { Received = answered.Outcome },
        CallConnected connected when connected.CallId == Id =>
            this with { Halt = null, Review = Review?.SignIn is null ? Review : null },
        ScriptRound round when round.CallId == Id => this with
        {
            Rounds = Rounds.Add(round),
            Inner = Inner.AddRange(round.Calls.Select(request => From(request) with { ParentId = Id })),
        },

        // Changed arguments are reviewed like the model's, so that an approver cannot get past a guardrail.
        ApprovalDecided decision when decision.CallId == Id => this with
        {
            Decision = decision with { Arguments = decision.Arguments ?? Decision?.Arguments },
            ApprovedBy = decision.Approved ? Approver : null,
            Review = decision.Arguments is null ? Review : null,
        },
        Answer answer when Nested.Find(call => call.CallId == answer.CallId) is { } nested =>
            this with { Nested = Nested.Remove(nested), ToForward = ToForward.Add(answer) },
        _ => this,
    };
}
