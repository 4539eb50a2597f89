using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Identity;
using Parley.Tools.Calls;

namespace Parley.Tools.Registry;

/// <summary>One way of running tools. What holds for every kind is in <see cref="CallPipeline"/>.</summary>
internal interface IToolKind
{
    string Name { get; }

    /// <summary>The fields of a definition that this kind reads, beyond those that all kinds have.</summary>
    IReadOnlyList<string> Fields { get; }

    /// <summary>False for a kind whose tools are built in, or come only from a toolset.</summary>
    bool IsDefinable => true;

    /// <summary>Ends when the kind can take calls. The wait for it does not count against a call's timeout.</summary>
    Task Ready => Task.CompletedTask;

    /// <summary>Checks the kind's own fields, and returns the draft with them and the kind's default effect.</summary>
    Task<Tool> DefineAsync(
        Caller caller, ToolRequest request, Tool draft, FieldErrors errors, CancellationToken cancellation) =>
        Task.FromResult(draft);

    /// <exception cref="ToolFailure">The tool did not run, or failed.</exception>
    Task<ToolOutput> RunAsync(ToolCall call, CancellationToken cancellation);
}
