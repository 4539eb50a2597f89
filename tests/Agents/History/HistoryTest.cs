using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Npgsql;

namespace Parley.Tests.Agents.History;

/// <summary>One conversation, whose model answers "Q7" with "A7", and sums up by listing the questions.</summary>
public abstract partial class HistoryTest : AgentTest
{
    protected FakeOpenAi Model { get; private set; } = null!;

    protected Api User => Api.For("u1");

    protected string Conversation { get; set; } = null!;

    protected string Route => $"/v1/conversations/{Conversation}";

    /// <summary>The latest call that was a turn's.</summary>
    protected ModelCall LastTurn => Model.Calls.Last(call => !IsDigest(call));

    protected List<ModelCall> Digests => [.. Model.Calls.Where(IsDigest)];

    protected static bool IsDigest(ModelCall call) =>
        !call.Messages[0].Text("content").StartsWith("Be brief.", StringComparison.Ordinal);

    protected static string Said(ModelCall call) =>
        string.Join(' ', call.Messages.Skip(1).Select(said => said.Text("content")));

    protected static string SummaryIn(ModelCall call) =>
        Enclosed().Match(call.Messages[0].Text("content")).Groups[1].Value;

    protected static List<string> QuestionsIn(string text) =>
        [.. Question().Matches(text).Select(match => match.Value)];

    protected static Task AnswerOrSumUpAsync(ModelCall call) => call.AnswerAsync(IsDigest(call)
        ? string.Join(' ', QuestionsIn(Said(call)))
        : call.Messages[^1].Text("content").Split(' ')[0].Replace('Q', 'A'));

    protected async Task StartAsync(
        object? history = null, Func<ModelCall, Task>? script = null, string? titleModel = null, string? model = null)
    {
        Model = await BotAsync(
            script ?? AnswerOrSumUpAsync, new { instructions = "Be brief.", history, title_model = titleModel, model });
        Conversation = (await User.PostAsync("/v1/conversations")).Text("id");
    }

    /// <summary>Makes a turn, and waits for what it leaves to the background.</summary>
    protected async Task<JsonNode> SayAsync(string input, JsonNode? replaced = null)
    {
        var run = await User.PostAsync(
            Runs, new { input, conversation_id = Conversation, replaces = replaced?.Text("id") });
        Assert.Equal("completed", run.Text("status"));
        await IdleAsync();
        return run;
    }

    protected async Task<List<JsonNode>> AskAsync(int first, int last)
    {
        List<JsonNode> runs = [];
        for (var number = first; number <= last; number++)
        {
            runs.Add(await SayAsync($"Q{number}"));
        }

        return runs;
    }

    protected Task IdleAsync() => Wait.UntilAsync(async () => await ScalarAsync(
        "select count(*) from memory.jobs where tenant = $1 and queue = 'conversation_digests'") is 0L);

    /// <summary>Stores messages of any role that come from no run.</summary>
    protected Task PlantAsync(params (string Role, string Text)[] messages) => ScalarAsync(
        """
        insert into memory.messages (id, parent_id, conversation_id, tenant, user_id, ordinal, role, text, author)
        select $2 || place, $2 || nullif(place - 1, 0), $2, $1, 'u1', 0, role, text,
               case when role = 'operator' then 'Support' end
        from unnest($3, $4) with ordinality as said (role, text, place) order by place
        """,
        Conversation, Array.ConvertAll(messages, said => said.Role), Array.ConvertAll(messages, said => said.Text));

    private async Task<object?> ScalarAsync(string sql, params object[] arguments)
    {
        await using var connection = new NpgsqlConnection(Stack.Postgres);
        await connection.OpenAsync(Cancellation);
        await using var command = new NpgsqlCommand(sql, connection);
        foreach (var argument in arguments.Prepend(Api.Tenant))
        {
            command.Parameters.AddWithValue(argument);
        }

        return await command.ExecuteScalarAsync(Cancellation);
    }

    [GeneratedRegex(@"Q\d+")]
    private static partial Regex Question();

    [GeneratedRegex("<summary>\n(.*)\n</summary>", RegexOptions.Singleline)]
    private static partial Regex Enclosed();
}
