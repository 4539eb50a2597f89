using System.ComponentModel;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Identity;

namespace Parley.Gateway.Mcp.Tools;

/// <summary>For a run that had no answer yet when its call returned. None of them can approve a call.</summary>
internal sealed class RunTools(ServiceApi api, RunFollower follower) : IToolSource
{
    private const string RunIdDescription = "The run_id that an agent's tool returned";

    public bool IsOpenTo(Caller caller) => caller.Has(Scopes.Chat);

    public Task<IReadOnlyList<OfferedTool>> ListAsync(Caller caller, CancellationToken cancellation) =>
        Task.FromResult<IReadOnlyList<OfferedTool>>(
        [
            OfferedTool.Of<Get, RunReport>(
                "get_run", "Get an agent's answer", "Waits for the answer of an agent that was not done yet.",
                Hints.Reads(), GetAsync),
            OfferedTool.Of<Answer, RunReport>(
                "answer_run", "Answer an agent's question",
                "Passes on the user's answer to a question that an agent asked. It cannot approve anything.",
                Hints.Writes(openWorld: true), AnswerAsync),
            OfferedTool.Of<Cancel, RunReport>(
                "cancel_run", "Stop an agent", "Stops an agent that is working or waiting.",
                Hints.Writes(idempotent: true),
                (call, cancel) => follower.CancelAsync(call.Caller, cancel.RunId, call.Cancellation)),
        ]);

    private async Task<RunReport> GetAsync(ToolCall call, Get get) =>
        await follower.FollowAsync(call, await follower.ReadAsync(call, get.RunId), get.WaitSeconds);

    private async Task<RunReport> AnswerAsync(ToolCall call, Answer answer)
    {
        var run = await follower.ReadAsync(call, answer.RunId);
        if (!run.Pending.Any(pending => pending.CallId == answer.CallId && pending.Kind is PendingCall.Question))
        {
            throw Problems.Invalid("call_id", $"must be that of a pending call of kind \"{PendingCall.Question}\"");
        }

        run = await api.PostAsync<Run>(
            call.Caller, ServiceApi.Path($"/v1/runs/{run.Id}/resume"), new { answer.CallId, Result = answer.Text },
            call.Cancellation);
        return await follower.FollowAsync(call, run, answer.WaitSeconds);
    }

    private sealed record Get(
        [Description(RunIdDescription)] string RunId,
        [Description(RunFollower.WaitDescription)] int? WaitSeconds = null) : IValidated
    {
        public void Validate(FieldErrors errors)
        {
            errors.Name("run_id", RunId);
            RunFollower.ValidateWait(WaitSeconds, errors);
        }
    }

    private sealed record Answer(
        [Description(RunIdDescription)] string RunId,
        [Description("That of the question, in the run's pending calls")] string CallId,
        [Description("What the user answered")] string Text,
        [Description(RunFollower.WaitDescription)] int? WaitSeconds = null) : IValidated
    {
        public void Validate(FieldErrors errors)
        {
            errors.Name("run_id", RunId);
            errors.RequiredText("text", Text, maxLength: 100_000);
            RunFollower.ValidateWait(WaitSeconds, errors);
        }
    }

    private sealed record Cancel([Description(RunIdDescription)] string RunId) : IValidated
    {
        public void Validate(FieldErrors errors) => errors.Name("run_id", RunId);
    }
}
