using System.Globalization;
using System.Security.Cryptography;
using Parley.Tools.Calls;

namespace Parley.Tools.JavaScript;

/// <summary>All that a script can reach outside its instance.</summary>
internal sealed class ScriptHost(TimeProvider time, CancellationToken cancellation)
{
    /// <summary>In the order that prelude.js takes them.</summary>
    public static readonly IReadOnlyList<string> Functions = ["log", "report", "seed", "send"];

    private readonly long _started = time.GetTimestamp();

    public CancellationToken Cancellation => cancellation;

    /// <summary>Gets the console's lines and the progress.</summary>
    public ToolCall? Call { get; init; }

    /// <summary>With this, the script does the same every time.</summary>
    public (ulong Seed, long NowMs)? Fixed { get; init; }

    /// <summary>Takes a tool's name and arguments, and answers with JSON for prelude.js.</summary>
    public Func<string, string, string>? Send { get; init; }

    public long Nanoseconds(bool sinceStart) => (Fixed, sinceStart) switch
    {
        (null, true) => time.GetElapsedTime(_started).Ticks * TimeSpan.NanosecondsPerTick,
        (null, false) => (time.GetUtcNow() - DateTimeOffset.UnixEpoch).Ticks * TimeSpan.NanosecondsPerTick,
        (_, true) => 0,
        ({ NowMs: var now }, false) => now * 1_000_000,
    };

    /// <returns>Null for JavaScript's <c>undefined</c>.</returns>
    public string? Answer(string function, string[] arguments)
    {
        switch (function, arguments)
        {
            case ("log", [var line]):
                Call?.Log.Write(line);
                return Call is { Log.IsFull: false } ? "" : null;
            case ("report", [var message]):
                Call?.Report(message);
                return null;
            case ("seed", []):
                var seed = Fixed?.Seed ?? BitConverter.ToUInt64(RandomNumberGenerator.GetBytes(sizeof(ulong)));
                return string.Create(CultureInfo.InvariantCulture, $"[{(uint)seed}, {seed >> 32}]");
            case ("send", [var name, var json]):
                return Send?.Invoke(name, json);
            default:
                return null;
        }
    }
}
