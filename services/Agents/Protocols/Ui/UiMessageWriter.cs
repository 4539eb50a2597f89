using System.Text.Json;
using Parley.Agents.Escalation;
using Parley.Agents.Events;
using Parley.Agents.Runs;
using Parley.Agents.Streams;
using Parley.ServiceDefaults.Http;

namespace Parley.Agents.Protocols.Ui;

/// <summary>
/// Turns a run's log into one assistant message of the AI SDK. It always reads from the first event, and writes
/// nothing for those that the client has.
/// </summary>
internal sealed class UiMessageWriter
{
    private readonly UiChunks _chunks = new();
    private readonly Run _run;
    private readonly int _after;
    private readonly IReadOnlyCollection<int> _unsaid;
    private readonly UiTextParts _text;
    private readonly UiTextParts _reasoning;
    private readonly UiToolParts _tools;
    private int _read;
    private int _announced;
    private bool _hasStep;
    private bool _isRetry;
    private int? _reasonedIn;

    /// <param name="run">Whose log is read.</param>
    /// <param name="isOperator">The client can give any approval.</param>
    /// <param name="after">The event at which an earlier stream of this message ended; 0 for none.</param>
    /// <param name="unsaid">Steps that are known to be discarded.</param>
    public UiMessageWriter(Run run, bool isOperator, int after, IReadOnlyCollection<int> unsaid)
    {
        (_run, _after, _unsaid) = (run, after, unsaid);
        (_text, _reasoning) = (new("text", _chunks), new("reasoning", _chunks));
        _tools = new(run.Id, isOperator, _chunks);
    }

    /// <summary>The run has ended, or it waits for what the client has to send in a new request.</summary>
    public bool IsOver { get; private set; }

    public string Start()
    {
        var messageMetadata = new { run_id = _run.Id, conversation_id = _run.ConversationId };
        _chunks.Add(new { type = "start", messageId = _run.Id, messageMetadata });
        return _chunks.Take();
    }

    /// <param name="batch">The next events.</param>
    /// <param name="isCaughtUp">The log has no more for now, so a wait that is open here is the present one.</param>
    public string Write(IReadOnlyList<StoredEvent> batch, bool isCaughtUp)
    {
        foreach (var stored in batch)
        {
            Apply(stored);
            if (_read == _after)
            {
                _tools.Ask();
            }

            if (_read <= _after)
            {
                _chunks.Take();
            }
        }

        if (isCaughtUp && _read >= _after && _read > _announced && _tools.Pending is [_, ..] pending)
        {
            _announced = _read;
            _tools.Ask();
            Describe(RunStatus.Waiting, pending);
            if (_tools.WaitsForClient)
            {
                Finish("tool-calls");
            }
        }

        return _chunks.Take();
    }

    public string End()
    {
        if (!IsOver)
        {
            _chunks.Add(new { type = "error", errorText = "The stream ended before the run did. Resume the stream." });
        }

        return _chunks.Take() + EventStream.Frame(null, "[DONE]");
    }

    private void Apply(StoredEvent stored)
    {
        _read = stored.Id;
        var happened = stored.Parse();
        if (happened is ToolCalled or RunSettled or Cited or OutputValidated || (happened is StepStarted && !_isRetry))
        {
            _reasoning.End();
            _text.End();
        }

        _tools.Apply(happened);
        switch (happened)
        {
            case StepStarted when _isRetry:
                _isRetry = false;
                break;
            case StepStarted:
                _chunks.AddStep(isFirst: !_hasStep);
                (_hasStep, _reasonedIn) = (true, null);
                break;
            case StepDiscarded:
                _isRetry = true;
                _reasoning.Discard();
                _text.Discard();
                break;

            // Reasoning that has been shown whole is not shown again for another attempt at its step.
            case ReasoningDelta delta when !_unsaid.Contains(delta.Step) && (_reasonedIn ?? delta.Step) == delta.Step:
                _reasoning.Say(delta.Text);
                break;
            case TextDelta delta when !_unsaid.Contains(delta.Step):
                if (_reasoning.IsOpen)
                {
                    _reasonedIn = delta.Step;
                    _reasoning.End();
                }

                _text.Say(delta.Text);
                break;
            case RunEscalated escalated:
                Tell(escalated);
                break;
            case PlanUpdated:
                _chunks.Add(new { type = "data-plan", id = "plan", data = JsonElement.Parse(stored.Data) });
                break;
            case OutputValidated output:
                _chunks.Add(new { type = "data-output", id = "output", data = output.Json });
                break;
            case Cited { Citation: var citation }:
                _chunks.Add(new
                {
                    type = "source-document",
                    sourceId = $"{citation.Number}",
                    mediaType = "text/plain",
                    title = citation.Title,
                    providerMetadata = new { parley = WireJson.ToElement(citation) },
                });
                break;
            case RunStarted or RunResumed:
                Describe(RunStatus.Running, pending: []);
                break;
            case RunSettled { Run: var ended } when ended.HasEnded():
                Conclude(ended);
                break;
        }
    }

    // In a step of its own, or the SDK would take the result of the call before it for one that it has to send.
    private void Tell(RunEscalated escalated)
    {
        _text.End();
        _chunks.AddStep(isFirst: !_hasStep);
        _hasStep = true;
        _chunks.Add(new { type = "data-escalation", id = "escalation", data = new { notice = escalated.Notice } });
        _text.Say(escalated.Already ? "" : escalated.Notice);
    }

    private void Conclude(Run ended)
    {
        // Answers in a cancelled run's last step would have the SDK send the message again and again.
        if (ended.Status is RunStatus.Cancelled && _after > 0)
        {
            _chunks.AddStep();
        }

        Describe(ended.Status, pending: [], ended);
        if (ended.Error is { } error)
        {
            IsOver = true;
            _chunks.Add(new { type = "error", errorText = error.Message });
            return;
        }

        Finish(ended.StopReason switch
        {
            StopReason.Finished or StopReason.Escalated => "stop",
            StopReason.TokenLimit => "length",
            StopReason.Refusal => "content-filter",
            _ => "other",
        });
    }

    private void Describe(RunStatus status, List<PendingCall> pending, Run? ended = null)
    {
        var metadata = ended is not null
            ? new { status, pending, EventId = _read, ended.StopReason, ended.Model, ended.Usage, ended.Error }
            : status is RunStatus.Waiting ? new { status, pending, EventId = _read } : (object)new { status, pending };
        _chunks.Add(new { type = "message-metadata", messageMetadata = WireJson.ToElement(metadata) });
    }

    private void Finish(string finishReason)
    {
        IsOver = true;
        if (_hasStep)
        {
            _chunks.Add(new { type = "finish-step" });
        }

        _chunks.Add(new { type = "finish", finishReason });
    }
}
