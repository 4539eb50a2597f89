using System.Text.Json;
using Parley.Agents.Calls;
using Parley.Agents.Definitions;
using Parley.Agents.Events;
using Parley.Agents.Loop;
using Parley.Agents.Planning;
using Parley.Agents.Runs;

namespace Parley.Tests.Agents;

/// <summary>
/// Plays a run's real policy and journal against a model, tools and people that act at random. The process can die
/// between any two things that it does, and then loses whatever it had not committed.
/// </summary>
internal sealed class RandomWorld(Random random, bool hasScripts = false)
{
    public const int MaxSteps = 5;
    public const string Answer = "Hello world";

    /// <summary>The tool that needs approval.</summary>
    public const string Guarded = "guarded";

    private const string Script = "script";

    private static readonly JsonElement Empty = JsonElement.Parse("{}");

    private static readonly OfferedTool[] Tools =
    [
        Tool("read", ToolKind.Server, "read"), Tool("retry", ToolKind.Server, "idempotent"),
        Tool("write", ToolKind.Server, "write"), Tool(Guarded, ToolKind.Server, "write", review: true),
        Tool(Script, ToolKind.Script, "read"),
        Tool("browser", ToolKind.Client, "write", review: true), Tool("ask_user", ToolKind.Question, "idempotent"),
    ];

    private readonly RunOrder _order = new(
        new("run", "bot", 1, "conv", null, "Hi", default),
        new() { Instructions = "", MaxSteps = MaxSteps, Mode = random.Next(3) == 0 ? AgentMode.Plan : AgentMode.Chat },
        new());

    private readonly List<StoredEvent> _log = [];
    private readonly HashSet<string> _needOperator = [];
    private Journal _journal = null!;
    private RunState _state = null!;
    private DateTime _now = DateTime.UnixEpoch;
    private bool _cancelRequested;

    public List<string> Made { get; } = [];

    public HashSet<string> Approved { get; } = [];

    /// <summary>The calls that were made after they had been found to need an operator, and without one.</summary>
    public List<string> PastCap { get; } = [];

    public List<StoredEvent> Play()
    {
        for (var attempt = 0; attempt < 1000 && _log is not [.., { EndsRun: true }]; attempt++)
        {
            // Through the stored form, as a replica that takes the run over reads it.
            _state = RunState.Of(_log.Select(stored => stored.Parse()));
            _journal = new(new("run", attempt), _log.Count, _ => { });
            try
            {
                Work();
            }
            catch (OperationCanceledException)
            {
                // The process died.
            }
        }

        return _log;
    }

    private static OfferedTool Tool(string name, ToolKind kind, string effect, bool review = false) =>
        new(name, "", "{}", new(kind, 1, effect, review));

    private void Work()
    {
        while (true)
        {
            _cancelRequested |= random.Next(80) == 0;
            var next = RunPolicy.Next(_state, _order, _now, _cancelRequested);
            if (next is NextAction.Settle(var status))
            {
                Settle(status);
                return;
            }

            Perform(next);
        }
    }

    private void Perform(NextAction next)
    {
        switch (next)
        {
            case NextAction.Record(var events):
                Record(events);
                break;
            case NextAction.Expire(var events):
                Record(events);
                break;
            case NextAction.CallModel(var step, var purpose):
                CallModel(step, purpose);
                break;
            case NextAction.ReadPlan:
                Record(PlanReader.Read(_state, Tools));
                break;
            case NextAction.DoAsPlanned(var step, var planned):
                Record(PlanReader.Perform(step, planned, Tools, Tools[^1]));
                break;
            case NextAction.Review(var calls):
                Record([.. calls.Select(call => new CallReviewed(
                    call.Id, call.Arguments, call.Request.Name == Guarded ? Approver.User : null, Error: null))]);
                break;
            case NextAction.Deliver(var calls):
                Record([.. calls.SelectMany(call => call.Ending(call.Received!))]);
                break;
            case NextAction.CallTools(var calls):
                Record([.. calls.SelectMany(call => call.Intent())]);
                Commit();
                foreach (var call in calls.Where(call => call.Kind is ToolKind.Server or ToolKind.Script))
                {
                    Record(call.Kind is ToolKind.Server ? Make(call) : Advance(call));
                }

                break;
            default:
                throw new NotSupportedException($"{next}");
        }
    }

    private RunEvent Make(Call call)
    {
        if (random.Next(4) == 0)
        {
            return random.Next(2) == 0 || call.ApprovedBy is Approver.Operator
                ? new CallHalted(call.Id, Approver: null, new("crm", "CRM", Url: null))
                : new CallHalted(call.Id, Approver.Operator, SignIn: null);
        }

        Made.Add(call.Id);
        PastCap.AddRange(_needOperator.Contains(call.Id) ? [call.Id] : []);
        return new ToolFinished(call.Id, Empty, Error: null);
    }

    private RunEvent Advance(Call script)
    {
        Assert.All(script.Inner, call => Assert.NotNull(call.Result));
        var names = random.GetItems([.. Tools.Select(tool => tool.Name).Except([Script])], random.Next(3));
        return names is []
            ? new ToolFinished(script.Id, Empty, Error: null)
            : new ScriptRound(script.Id, Requests($"{script.Id}.{script.Rounds.Count}", names), new(0, 0));
    }

    private List<RequestedCall> Requests(string prefix, string[] names) =>
    [
        .. names.Select((name, index) => new RequestedCall(
            $"{prefix}-{index}", name, random.Next(10) == 0 ? "{" : """{"question": "?"}""",
            Array.Find(Tools, tool => tool.Name == name)?.Terms)),
    ];

    private void CallModel(int step, Purpose purpose)
    {
        Record(new StepStarted(step, purpose));
        var names = random.GetItems(
            [.. Tools.Select(tool => tool.Name).Where(name => hasScripts || name != Script), "unknown"],
            random.Next(3));
        if (purpose is Purpose.Plan)
        {
            var arguments = random.Next(2) == 0 ? new { question = "?" } : null;
            var steps = names.Select(tool => new { kind = "tool", title = "t", tool, arguments });
            Record(new StepFinished(step, "stop", []) { Unsent = JsonSerializer.Serialize(new { steps }) });
            return;
        }

        Record(new TextDelta(step, Answer[..9]));
        Record(new TextDelta(step, Answer[9..]));
        Record(new StepFinished(step, "stop", Requests($"{step}", names)));
    }

    private void Settle(RunStatus status)
    {
        Record([.. status is RunStatus.Waiting ? [] : RunPolicy.Close(_state)]);
        Commit();
        var expiry = _state.WaitsUntil ?? _now.AddHours(1);
        var outcome =
            _state.Outcome() with { Pending = [.. _state.Pending.Select(call => call with { ExpiresAt = expiry })] };
        _log.Add(StoredEvent.From(_journal.NextId, new RunSettled(Run.From(_order.Header, status, outcome))));
        if (status is RunStatus.Waiting)
        {
            AnswerSome(outcome.Pending);
            _now = _now.AddMinutes(random.Next(50));
        }
    }

    // People answer twice, in the wrong way, or not at all.
    private void AnswerSome(IReadOnlyList<PendingCall> pending)
    {
        _needOperator.UnionWith(pending.Where(call => call.Approver is Approver.Operator).Select(call => call.CallId));
        foreach (var id in random.GetItems([.. pending.Select(call => call.CallId)], random.Next(5)))
        {
            Answer answer = random.Next(5) switch
            {
                0 => new CallConnected(id),
                1 => new CallAnswered(id, new(id, Empty, Error: null)),
                _ => new ApprovalDecided(id, random.Next(4) > 0, random.Next(2) == 0 ? Empty : null, Reason: null)
                {
                    Approver = random.Next(3) == 0 ? Approver.Operator : Approver.User,
                },
            };
            if (RunState.Of(_log.Select(stored => stored.Parse())).WaitsFor(answer))
            {
                _log.Add(StoredEvent.From(_log.Count + 1, answer));
                Approved.UnionWith(answer is ApprovalDecided { Approved: true } ? [id] : []);
                _needOperator.ExceptWith(
                    answer is ApprovalDecided { Approved: true, Approver: Approver.Operator } ? [id] : []);
            }
        }
    }

    private void Record(params RunEvent[] events)
    {
        MaybeDie();
        _journal.Append(events);
        _state = events.Aggregate(_state, (state, happened) => state.Apply(happened));
        if (random.Next(3) == 0)
        {
            Commit();
        }
    }

    private void Commit()
    {
        MaybeDie();
        var events = _journal.TakeBatch();
        _log.AddRange(events);
        _journal.Confirm(events);
        MaybeDie();
    }

    private void MaybeDie()
    {
        if (random.Next(15) == 0)
        {
            throw new OperationCanceledException();
        }
    }
}
