using Parley.Tools.Calls;
using Parley.Tools.Registry;

namespace Parley.Tools.Client;

/// <summary>A tool that the caller of a run answers, such as a browser. The run waits for its result.</summary>
internal sealed class ClientKind : IToolKind
{
    public const string Kind = "client";

    public string Name => Kind;

    public IReadOnlyList<string> Fields => [];

    public Task<ToolOutput> RunAsync(ToolCall call, CancellationToken cancellation) => throw new ToolFailure(
        "client_tool", "A client tool has nothing to run here. It is answered by resuming the run that calls it.");
}
