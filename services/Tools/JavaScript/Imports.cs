using Wasmtime;

namespace Parley.Tools.JavaScript;

/// <summary>Links the module to <see cref="ScriptHost"/> and to nothing else. WASI itself is never linked.</summary>
internal static class Imports
{
    private const string Wasi = "wasi_snapshot_preview1";
    private const string Clock = "clock_time_get";
    private const string HostCall = "host_call";
    private const int WallClock = 0;
    private const int NotSupported = 52;
    private const int MaxArguments = 2;

    public static Linker Link(Engine engine, Module module)
    {
        var linker = new Linker(engine);
        linker.DefineFunction(Wasi, Clock, (Caller guest, int clock, long _, int result) =>
        {
            var js = (QuickJs)guest.GetData()!;
            js.Memory.WriteInt64(result, js.Host.Nanoseconds(sinceStart: clock != WallClock));
            return 0;
        });
        linker.DefineFunction("env", HostCall, (Caller guest, int name, int length, int _, int count, int values) =>
        {
            var js = (QuickJs)guest.GetData()!;
            var arguments = js.Memory.GetSpan<int>(values, Math.Min(count, MaxArguments)).ToArray();
            var answer = js.Host.Answer(
                js.Memory.ReadString(name, length), Array.ConvertAll(arguments, value => js.Read(value).Start));
            return answer is null ? js.Undefined() : js.NewString(answer);
        });
        foreach (var import in module.Imports.OfType<FunctionImport>())
        {
            if (import.Name is not (Clock or HostCall))
            {
                // For QuickJS's own hooks, zero means "none", which makes the time zone UTC.
                var answer = import.ModuleName == Wasi ? NotSupported : 0;
                linker.DefineFunction(
                    import.ModuleName, import.Name, (_, _, results) => results.Fill(answer), import.Parameters,
                    import.Results);
            }
        }

        return linker;
    }
}
