using Parley.ServiceDefaults.Files;
using Parley.Tools.BuiltIns;
using Parley.Tools.Calls;
using Parley.Tools.Capacity;

namespace Parley.Tools.Files;

/// <summary>Reads a call's folder on a thread of its own, because a mount that hangs cannot be interrupted.</summary>
internal sealed class Disk(FolderRoots roots) : IDisposable
{
    private readonly FairShares _readers = new(8, 1000, "Too many calls are waiting to read files. Try again shortly.");

    public Task<ToolOutput> ReadAsync(
        ToolCall call, Func<Folder, Place, object> read, CancellationToken cancellation) =>
        _readers.RunOnThreadAsync(
            call.Caller,
            () =>
            {
                try
                {
                    // At each call, since the operator may have closed the folder.
                    var folder = new Folder(roots, roots.Resolve(call.Caller.Tenant, call.Tool.Files!.Folder));
                    return OwnTerms.Output(read(folder, folder.Find(call.Text("path") ?? "")));
                }
                catch (Exception failure) when (FileFailures.IsOfDisk(failure))
                {
                    throw FileFailures.Unreadable(failure);
                }
            },
            cancellation);

    public void Dispose() => _readers.Dispose();
}
