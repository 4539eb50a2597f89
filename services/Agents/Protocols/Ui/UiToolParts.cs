using System.Text.Json;
using Parley.Agents.Events;
using Parley.Agents.Runs;

namespace Parley.Agents.Protocols.Ui;

/// <summary>
/// A message's tool parts. Each is marked <c>providerExecuted</c> except while it waits for the client: the SDK runs
/// <c>onToolCall</c> for any other, and takes its output as a reason to send the message again.
/// </summary>
/// <param name="run">Its id.</param>
/// <param name="isOperator">The client can give any approval.</param>
/// <param name="chunks">Where they go.</param>
internal sealed class UiToolParts(string run, bool isOperator, UiChunks chunks)
{
    // The calls of this run itself. Any other that it waits on is a called agent's, and has no result in this log.
    private readonly HashSet<string> _own = [];

    // A script's calls are as a called agent's: each has a part only if it needs an answer.
    private readonly HashSet<string> _inner = [];
    private readonly HashSet<string> _denied = [];
    private readonly HashSet<(string Call, PendingKind Kind)> _asked = [];

    public List<PendingCall> Pending { get; private set; } = [];

    public bool WaitsForClient => Pending.Exists(CanAnswer);

    /// <summary>A call's id is unique only in its run, and the SDK looks for one in all of a chat's messages.</summary>
    public static string IdOf(string run, string call) => $"{run}:{call}";

    public void Apply(RunEvent happened)
    {
        switch (happened)
        {
            case ScriptRound round:
                _inner.UnionWith(round.Calls.Select(call => call.CallId));
                break;
            case CallReviewed reviewed when !_inner.Contains(reviewed.CallId):
                _own.Add(reviewed.CallId);
                break;
            case CallHalted halted:
                _asked.Remove((halted.CallId, PendingKind.Approval));
                break;
            case ToolProgress progress:
                var data = new { toolCallId = IdOf(run, progress.CallId), message = progress.Message };
                chunks.Add(new { type = "data-progress", data, transient = true });
                break;
            case ToolCalled { ParentId: null } called when !_denied.Contains(called.CallId):
                _own.Add(called.CallId);
                Input(called.CallId, called.Name, called.Arguments, providerExecuted: true);
                break;
            case ToolFinished { ParentId: null } finished when !_denied.Contains(finished.CallId):
                EndWait();
                Output(finished.CallId, finished.Result, finished.Error?.Message);
                break;
            case Answer answer when Pending.Find(call => call.CallId == answer.CallId) is { } call:
                Pending.Remove(call);
                Decide(call, (answer as ApprovalDecided)?.Approved);
                break;
            case RunResumed or RunSettled:
                EndWait();
                Pending = [.. (happened as RunSettled)?.Run.Pending ?? []];
                break;
        }
    }

    /// <summary>Puts the pending calls to the client. Past waits are never put, so a replay runs no tool.</summary>
    public void Ask()
    {
        var fresh = Pending.FindAll(call => CanAnswer(call) && !_asked.Contains((call.CallId, call.Kind)));
        var withParts = fresh.FindAll(call => call.Kind is not PendingKind.Approval && _own.Contains(call.CallId));
        withParts.ForEach(Ask);

        // The SDK sends answers once its last step has no open call, and a call to an agent stays open meanwhile.
        // So do a script, and a call that waits for a connection.
        if (fresh.Count > withParts.Count
            && Pending.Exists(call => !_own.Contains(call.CallId) || call.Kind is PendingKind.Connection))
        {
            chunks.AddStep();
        }

        fresh.FindAll(call => !withParts.Contains(call)).ForEach(Ask);
    }

    private bool CanAnswer(PendingCall call) =>
        call.Kind is not PendingKind.Connection && (isOperator || call.Approver is not Approver.Operator);

    private void Ask(PendingCall call)
    {
        var toolCallId = IdOf(run, call.CallId);
        if (!_asked.Add((call.CallId, call.Kind)))
        {
            return;
        }

        if (call.Kind is PendingKind.Approval)
        {
            // As a delta, because onToolCall would take a whole input as leave to run the tool.
            chunks.Add(new { type = "tool-input-start", toolCallId, toolName = call.Name });
            chunks.Add(new { type = "tool-input-delta", toolCallId, inputTextDelta = call.Arguments.GetRawText() });
            chunks.Add(new { type = "tool-approval-request", toolCallId, approvalId = toolCallId });
        }
        else
        {
            Input(call.CallId, call.Name, call.Arguments, providerExecuted: false);
        }
    }

    private void Decide(PendingCall call, bool? approved)
    {
        if (approved is false)
        {
            Ask(call);
            _denied.Add(call.CallId);
            chunks.Add(new { type = "tool-output-denied", toolCallId = IdOf(run, call.CallId) });
        }
        else if (approved is true && IsBorrowed(call))
        {
            Output(call.CallId, JsonSerializer.SerializeToElement(new { approved }), error: null);
        }
    }

    private void EndWait()
    {
        Pending.FindAll(IsBorrowed).ForEach(call => Output(call.CallId, default, "The wait ended without an answer."));
        Pending = [];
    }

    private bool IsBorrowed(PendingCall call) =>
        !_own.Contains(call.CallId) && _asked.Contains((call.CallId, call.Kind));

    private void Input(string call, string toolName, JsonElement input, bool providerExecuted) => chunks.Add(
        new { type = "tool-input-available", toolCallId = IdOf(run, call), toolName, input, providerExecuted });

    private void Output(string call, JsonElement output, string? error) => chunks.Add(error is null
        ? new { type = "tool-output-available", toolCallId = IdOf(run, call), output, providerExecuted = true }
        : new { type = "tool-output-error", toolCallId = IdOf(run, call), errorText = error, providerExecuted = true });
}
