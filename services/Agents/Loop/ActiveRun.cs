using System.Collections.Concurrent;
using System.Text.Json;
using Parley.Agents.Analytics;
using Parley.Agents.Calls;
using Parley.Agents.Context;
using Parley.Agents.Events;
using Parley.Agents.Redaction;
using Parley.Agents.Scripts;
using Parley.Contracts.Inference;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Jobs;

namespace Parley.Agents.Loop;

/// <summary>A run that this replica is working on. Its state changes only by what is written to its log.</summary>
internal sealed class ActiveRun(Job<RunOrder> job, Journal journal, RunState state, WorkClock clock, TimeProvider time)
{
    // Tool calls finish in parallel.
    private readonly Lock _gate = new();

    public Job<RunOrder> Job => job;

    public RunOrder Order => job.Payload;

    public Caller Caller => job.Caller;

    public Journal Journal => journal;

    public RunState State { get; private set; } = state;

    public WorkClock Clock { get; private set; } = clock;

    /// <summary>The user's message, as the guardrails left it.</summary>
    public string Input => State.Screened?.Text ?? Order.Header.Input;

    public IReadOnlyDictionary<string, JsonElement> Variables => State.Screened?.Variables ?? Order.Request.Variables;

    /// <summary>Null until this attempt has needed it.</summary>
    public TurnContext? Context { get; set; }

    /// <summary>The tokens that this attempt's first model call had for the history.</summary>
    public int? HistoryBudget { get; set; }

    /// <summary>This attempt's latest, so that the log need only hold how the next one differs.</summary>
    public ChatRequest? LastRequest { get; set; }

    /// <summary>By their calls, the scripts that this attempt has started and that wait for answers.</summary>
    public ConcurrentDictionary<string, RunningScript> Scripts { get; } = [];

    /// <summary>No crash can come between the events of one call.</summary>
    public void Record(params ReadOnlySpan<RunEvent> events)
    {
        if (Caller.Redaction is not null)
        {
            events = Array.ConvertAll(events.ToArray(), Caller.Redact);
        }

        lock (_gate)
        {
            journal.Append(events);
            foreach (var happened in events)
            {
                State = State.Apply(happened);
                Clock = Clock.Apply(happened, time.GetUtcNow().UtcDateTime);
            }
        }
    }

    /// <summary>The same on every attempt. It becomes a header, so it holds numbers and not the model's id.</summary>
    public string KeyOf(Call call)
    {
        var step = State.Steps[^1];
        var index = step.Calls.FindIndex(other => other.Id == (call.ParentId ?? call.Id));
        var key = $"{Order.Header.Id}-{step.Finished.Step}-{index}";
        return call.ParentId is null ? key : $"{key}s{step.Calls[index].Inner.FindIndex(other => other.Id == call.Id)}";
    }
}
