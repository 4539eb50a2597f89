namespace Parley.Tools.JavaScript;

/// <summary>
/// What starting QuickJS and running prelude.js do to an instance's memory. Copying that in is several times faster
/// than doing it again, and no script has run in it.
/// </summary>
internal sealed class Snapshot
{
    private const string File = "prelude.js";
    private const int PageBytes = 4096;

    private readonly List<(int Address, byte[] Bytes)> _pages = [];
    private readonly long _size;

    public Snapshot(QuickJs js)
    {
        var before = All(js).ToArray();
        js.Initialize();
        using var source = new StreamReader(typeof(Snapshot).Assembly.GetManifestResourceStream(File)!);
        var install = js.Evaluate(source.ReadToEnd(), File);
        var own = js.Call(install, [.. ScriptHost.Functions.Select(js.NewHostFunction)]);
        if (js.Thrown(own) is { } thrown)
        {
            throw new InvalidOperationException($"{File} failed: {js.Read(thrown).Start}");
        }

        Prelude = new(Own("run"), Own("offer"), Own("lastValue"), Own("settle"), Own("describe"));

        var after = All(js);
        Array.Resize(ref before, after.Length);
        for (var address = QuickJs.StackBytes; address < after.Length; address += PageBytes)
        {
            if (after.Slice(address, PageBytes) is var page && !page.SequenceEqual(before.AsSpan(address, PageBytes)))
            {
                _pages.Add((address, page.ToArray()));
            }
        }

        _size = js.Memory.GetSize();

        int Own(string name) => js.Property(own, name);
    }

    public Prelude Prelude { get; }

    public void CopyTo(QuickJs fresh)
    {
        fresh.Memory.Grow(_size - fresh.Memory.GetSize());
        var memory = All(fresh);
        foreach (var (address, bytes) in _pages)
        {
            bytes.CopyTo(memory[address..]);
        }
    }

    private static Span<byte> All(QuickJs js) => js.Memory.GetSpan(0, (int)js.Memory.GetLength());
}

/// <summary>The functions of prelude.js, which have the same address in every instance.</summary>
internal sealed record Prelude(int Run, int Offer, int LastValue, int Settle, int Describe);
