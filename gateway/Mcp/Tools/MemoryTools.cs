using System.ComponentModel;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Gateway.Mcp.Tools;

/// <summary>The caller's long-term memories, which the tenant's agents share.</summary>
internal sealed class MemoryTools(ServiceApi api) : IToolSource
{
    public bool IsOpenTo(Caller caller) => caller.Has(Scopes.Chat);

    public Task<IReadOnlyList<OfferedTool>> ListAsync(Caller caller, CancellationToken cancellation) =>
        Task.FromResult<IReadOnlyList<OfferedTool>>(
        [
            OfferedTool.Of<Remember, Stored>(
                "remember", "Remember", "Stores a lasting fact about the user, for later conversations.",
                Hints.Writes(destructive: false),
                (call, memory) => api.PostAsync<Stored>(call.Caller, "/v1/memories", memory, call.Cancellation)),
            OfferedTool.Of<Recall, Recalled>(
                "recall", "Recall", "Finds what has been remembered about the user, the best match first.",
                Hints.Reads(), RecallAsync),
            OfferedTool.Of<Forget, Stored>(
                "forget", "Forget", "Deletes one memory for good.", Hints.Writes(idempotent: true), ForgetAsync),
        ]);

    private async Task<Recalled> RecallAsync(ToolCall call, Recall recall) => new(
        (await api.PostAsync<Page<Match>>(call.Caller, "/v1/memories/search", recall, call.Cancellation)).Data);

    private async Task<Stored> ForgetAsync(ToolCall call, Forget forget)
    {
        await api.DeleteAsync(call.Caller, ServiceApi.Path($"/v1/memories/{forget.Id}"), call.Cancellation);
        return new(forget.Id);
    }

    // The Memory service knows the limits.
    private sealed record Remember([Description("A sentence that stands on its own")] string Text) : IValidated
    {
        public void Validate(FieldErrors errors) => errors.Check("text", Text is not null, "is required");
    }

    private sealed record Recall(
        [Description("A question or keywords")] string Query,
        [Description("The most memories to return; by default 10")] int? Limit = null) : IValidated
    {
        public void Validate(FieldErrors errors) => errors.Check("query", Query is not null, "is required");
    }

    private sealed record Forget([Description("As recall or remember gave it")] string Id) : IValidated
    {
        public void Validate(FieldErrors errors) => errors.Name("id", Id);
    }

    private sealed record Stored(string Id);

    private sealed record Match(string Id, string Text, double Score, string OccurredAt);

    private sealed record Recalled(IReadOnlyList<Match> Memories);
}
