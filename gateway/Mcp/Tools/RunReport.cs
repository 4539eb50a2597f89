using System.ComponentModel;
using System.Text.Json;

namespace Parley.Gateway.Mcp.Tools;

/// <summary>The part of the API's run that MCP shows. Its events token is a credential, and stays out.</summary>
internal sealed record Run(
    string Id, string ConversationId, string Status, RunOutput Output, IReadOnlyList<PendingCall> Pending,
    RunError? Error, string? StopReason)
{
    public bool IsBusy => Status is "queued" or "running";
}

internal sealed record RunOutput(string Text, JsonElement? Json, IReadOnlyList<Citation> Citations);

internal sealed record Citation(
    int Number, string Title, string Quote, int? Page, string? Collection, string DocumentId);

internal sealed record RunError(string Code, string Message);

internal sealed record PendingCall(
    string CallId, string Kind, string Name, [Description("What the call is to be made with")] JsonElement Arguments,
    string? Approver, string? Integration, string? Url)
{
    public const string Question = "input";
}

/// <summary>A run as a tool's result.</summary>
internal sealed record RunReport(
    [Description("queued, running, waiting, completed, failed or cancelled")] string Status,
    [Description("The agent's answer")] string Text,
    [Description("The answer as JSON, from an agent with an output schema")] JsonElement? Json,
    IReadOnlyList<Citation> Citations,
    [Description("What a waiting run waits for")] IReadOnlyList<PendingCall> Pending,
    [Description("What has to happen for the run or its conversation to go on")] string? NextStep,
    RunError? Error,
    string RunId,
    string ConversationId)
{
    public static RunReport Of(Run run, string publicUrl) => new(
        run.Status, run.Output.Text, run.Output.Json, run.Output.Citations, run.Pending, NextStepOf(run, publicUrl),
        run.Error, run.Id, run.ConversationId);

    private static string? NextStepOf(Run run, string publicUrl) => run.Status switch
    {
        "queued" => "The run has not started, perhaps because an earlier run of its conversation waits. Call get_run.",
        "running" => "The agent is still working. Call get_run for its answer.",
        "waiting" => string.Join(' ', run.Pending.Select(pending => Explain(pending, run, publicUrl)).Distinct())
            + " To give up, call cancel_run.",
        _ when run.StopReason is "escalated" =>
            "A person has taken this conversation over, and the agent stays silent until it is handed back. Tell the "
            + $"user so. The person's replies are at {publicUrl}/v1/conversations/{run.ConversationId}/messages.",
        _ => null,
    };

    private static string Explain(PendingCall call, Run run, string publicUrl)
    {
        var resume = $"POST {publicUrl}/v1/runs/{run.Id}/resume";
        return call switch
        {
            { Kind: PendingCall.Question } => "The agent has a question. Ask the user, and call answer_run.",
            { Kind: "approval", Approver: "operator" } =>
                $"An operator must approve the call of {call.Name} with {resume}. Call get_run afterwards.",
            { Kind: "approval" } =>
                $"The user must approve the call of {call.Name}, which cannot be done through MCP: they open the "
                + $"conversation at {publicUrl}/ or send {resume}. Call get_run afterwards.",
            { Kind: "connection", Url: null } =>
                $"An operator must connect {call.Integration}. Call get_run afterwards.",
            { Kind: "connection" } =>
                $"The user must sign in to {call.Integration} at {call.Url} first. Call get_run afterwards.",
            _ => $"The call of {call.Name} waits for an answer that MCP cannot give, but {resume} can.",
        };
    }
}
