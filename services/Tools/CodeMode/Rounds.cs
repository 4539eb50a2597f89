using System.Text;
using Parley.Contracts.Tools;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Text;
using Parley.Tools.Calls;

namespace Parley.Tools.CodeMode;

/// <summary>The tool calls that a script makes, numbered from zero, checked, and gathered into rounds.</summary>
internal sealed class Rounds(IReadOnlyList<string> tools)
{
    public const int MaxCalls = 200;
    public const int MaxCallsInRound = 20;
    public const int MaxArgumentBytes = 256 * 1024;

    private readonly Queue<ScriptCall> _unsent = [];
    private int _accepted;

    public bool HasUnsent => _unsent.Count > 0;

    public long UnsentBytes => _unsent.Sum(call => (long)call.Arguments.Length * sizeof(char));

    /// <returns>JSON with the call's <c>id</c>, or with the <c>error</c> that rejects it.</returns>
    /// <exception cref="ToolFailure">The script cannot catch this, so a loop that tries again still ends.</exception>
    public string Add(string name, string arguments)
    {
        if (FindFault(name, arguments) is var (code, message))
        {
            return WireJson.Write(new { Error = new { Code = code, Message = message } });
        }

        if (_accepted == MaxCalls)
        {
            throw new ToolFailure(
                "too_many_calls",
                $"The script was stopped, because it may make at most {MaxCalls} tool calls. "
                + $"Its first {_accepted - _unsent.Count} were made.");
        }

        _unsent.Enqueue(new() { Name = name, Arguments = arguments });
        return WireJson.Write(new { Id = _accepted++ });
    }

    /// <summary>The calls that do not fit go first in the next round.</summary>
    public (int FirstId, Round Round) Take()
    {
        var (firstId, round) = (_accepted - _unsent.Count, new Round());
        while (round.Calls.Count < MaxCallsInRound && _unsent.TryDequeue(out var call))
        {
            round.Calls.Add(call);
        }

        return (firstId, round);
    }

    private (string Code, string Message)? FindFault(string name, string arguments)
    {
        if (!tools.Contains(name))
        {
            var choice = tools.Count is 0 ? "none" : StorableText.Cut(string.Join(", ", tools), 250);
            return ("tool_not_found", $"There is no such tool. This script has: {choice}.");
        }

        return Encoding.UTF8.GetByteCount(arguments) > MaxArgumentBytes
            ? ("invalid_arguments", $"The arguments are larger than the limit of {MaxArgumentBytes >> 10} KiB.")
            : null;
    }
}
