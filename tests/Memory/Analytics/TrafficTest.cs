using System.Text.Json.Nodes;
using Parley.Contracts.Memory;
using Chat = Parley.Contracts.Chat;

namespace Parley.Tests.Memory.Analytics;

/// <summary>Stores turns as Agents does, with figures of the test's choosing.</summary>
public abstract class TrafficTest : StackTest
{
    protected Contracts.Memory.Memory.MemoryClient Rpc => new(Stack.Channel("memory"));

    protected async Task<Turn> TurnAsync(
        string user, string question = "Why?", string agent = "bot", Turn? after = null, TurnReport? report = null)
    {
        var conversation = after?.Conversation ?? (await Api.For(user).PostAsync("/v1/conversations")).Text("id");
        var run = $"run_{Guid.NewGuid():N}";
        report ??= new();
        report.Usage ??= new() { InputTokens = 10, OutputTokens = 5, CostUsd = 0.1 };
        (report.ConversationId, report.Agent) = (conversation, agent);
        report.Status = report.Status is "" ? "completed" : report.Status;
        var end = new EndTurnRequest
        {
            RunId = run,
            Messages = { new Chat.Message { Role = "assistant", Text = $"On: {question}" } },
            Report = report,
        };

        await Rpc.BeginTurnAsync(
            new() { ConversationId = conversation, RunId = run, Agent = agent, Input = question }, AsService(user));
        await Rpc.EndTurnAsync(end, AsService(user));
        return new(user, conversation, end);
    }

    protected Task<JsonNode> RateAsync(Turn turn, string rating, string? comment = null) =>
        Api.For(turn.User).PutAsync(turn.Feedback, new { rating, comment });

    /// <summary>Runs a statement in which <c>$1</c> is this tenant, and returns its first column.</summary>
    protected async Task<List<string>> SqlAsync(string sql)
    {
        await using var database = Npgsql.NpgsqlDataSource.Create(Stack.Postgres);
        await using var command = database.CreateCommand(sql);
        command.Parameters.AddWithValue(Api.Tenant);
        await using var rows = await command.ExecuteReaderAsync(Cancellation);
        List<string> values = [];
        while (await rows.ReadAsync(Cancellation))
        {
            values.Add(rows.GetString(0));
        }

        return values;
    }

    protected sealed record Turn(string User, string Conversation, EndTurnRequest End)
    {
        public string Path => $"/v1/conversations/{Conversation}";

        public string Feedback => $"{Path}/messages/{End.RunId}/feedback";
    }
}
