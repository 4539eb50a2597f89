using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Text;
using Parley.Tools.Calls;
using Parley.Tools.Capacity;
using Parley.Tools.Registry;

namespace Parley.Tools.JavaScript;

/// <summary>A tool that is a script with a function <c>run(args)</c>.</summary>
internal sealed class JavaScriptKind(Sandbox sandbox, QuickJsEngine engine, TimeProvider time) : IToolKind
{
    public const string Kind = "javascript";

    private const int MaxCodeLength = 1024 * 1024;

    private static readonly TimeSpan MaxLoadTime = TimeSpan.FromSeconds(5);

    public string Name => Kind;

    public IReadOnlyList<string> Fields { get; } = ["code"];

    public Task Ready => engine.Compiled;

    public async Task<Tool> DefineAsync(
        Caller caller, ToolRequest request, Tool draft, FieldErrors errors, CancellationToken cancellation)
    {
        errors.RequiredText("code", request.Code, MaxCodeLength);
        if (request.Code is { Length: > 0 and <= MaxCodeLength } code
            && await FindFaultAsync(caller, code, cancellation) is { } fault)
        {
            errors.Add("code", $"cannot be loaded: {StorableText.Cut(fault, 500).TrimEnd('.')}");
        }

        return draft with { Code = request.Code, Effect = Effect.Read };
    }

    public async Task<ToolOutput> RunAsync(ToolCall call, CancellationToken cancellation)
    {
        using var script = new Script(engine, new(time, cancellation) { Call = call });
        var arguments = call.Arguments.GetRawText();
        return await sandbox.StepAsync(call.Caller, script, () => script.Run(call.Tool.Code!, arguments));
    }

    private async Task<string?> FindFaultAsync(Caller caller, string code, CancellationToken cancellation)
    {
        await Ready.WaitAsync(cancellation);
        using var timeout = new CancellationTokenSource(MaxLoadTime, time);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(cancellation, timeout.Token);
        using var script = new Script(engine, new(time, either.Token));
        try
        {
            return await sandbox.StepAsync(caller, script, () => script.DefinesRun(code))
                ? null
                : "it must define function run(args)";
        }
        catch (OperationCanceledException) when (timeout.IsCancellationRequested)
        {
            return $"the statements outside run did not finish within {MaxLoadTime.TotalSeconds} s";
        }
        catch (ToolFailure busy) when (busy.Code == FairShares.BusyCode)
        {
            throw new ProblemException(429, busy.Code, busy.Message) { RetryAfter = TimeSpan.FromSeconds(1) };
        }
        catch (ToolFailure failure)
        {
            return failure.Message;
        }
    }
}
