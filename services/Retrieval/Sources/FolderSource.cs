using System.Globalization;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Files;

namespace Parley.Retrieval.Sources;

/// <summary>The files under a folder. It follows no link, and leaves out hidden files and Office's locks.</summary>
internal sealed class FolderSource(FolderRoots roots, Func<IEnumerable<string>> mountPoints) : ISourceKind
{
    public const string RootsSetting = "PARLEY_FOLDER_ROOTS";

    private static readonly EnumerationOptions Everything = new() { AttributesToSkip = 0, IgnoreInaccessible = false };

    public string Name => SourceSettings.Folder;

    public static IEnumerable<string> SystemMountPoints() => DriveInfo.GetDrives().Select(drive => drive.Name);

    // On another thread, because a network mount that hangs cannot be interrupted.
    public Task<Listing> ListAsync(StoredSource source, CancellationToken cancellation) =>
        Task.Run(() => List(source, cancellation), cancellation).WaitAsync(cancellation);

    public async Task<Fetched?> ReadAsync(StoredSource source, UnreadItem item, CancellationToken cancellation)
    {
        try
        {
            var content = await Task.Run(() => ReadFileAsync(source, item.Location, cancellation), cancellation)
                .WaitAsync(SourceLimits.ReadTime, cancellation);

            // The stamp is older than the content, so a file that changed meanwhile is read again.
            return new(Path.GetFileName(item.Location), content, item.Stamp);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or TimeoutException)
        {
            throw Unreadable(item.Location, failure);
        }
    }

    private Listing List(StoredSource source, CancellationToken cancellation)
    {
        var top = roots.Resolve(source.Tenant, source.Settings.Path!);
        var (files, folders) = (new List<Listed>(), new Stack<(string Path, int Depth)>([(top, 0)]));
        ProblemException? gap = null;
        while (files.Count <= SourceLimits.Items && folders.TryPop(out var folder))
        {
            try
            {
                foreach (var entry in Entries(folder.Path).TakeWhile(_ => files.Count <= SourceLimits.Items))
                {
                    cancellation.ThrowIfCancellationRequested();
                    if (entry is FileInfo file)
                    {
                        files.Add(new(Inside(top, file.FullName), StampOf(file)));
                    }
                    else if (folder.Depth < SourceLimits.FolderDepth)
                    {
                        folders.Push((entry.FullName, folder.Depth + 1));
                    }
                    else
                    {
                        gap ??= SourceProblems.TooMany($"{SourceLimits.FolderDepth} levels of folders");
                    }
                }
            }
            catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
            {
                gap ??= Unreadable(folder.Path == top ? source.Settings.Path! : Inside(top, folder.Path), failure);
            }
        }

        // Where a mount is missing there is an empty folder, which looks as if its files had been deleted.
        string[] mounts = [.. mountPoints().Where(mount => FolderRoots.Holds(top, mount)).Distinct()];
        gap ??= source.Mounts.Except(mounts).FirstOrDefault(Directory.Exists) is { } missing ? NotMounted(missing)
            : files.Count > SourceLimits.Items ? SourceProblems.TooMany($"{SourceLimits.Items} files")
            : files.Count == 0 ? SourceProblems.Empty("folder")
            : null;
        return new([.. files.Take(SourceLimits.Items)], gap, mounts);
    }

    private async Task<byte[]> ReadFileAsync(StoredSource source, string location, CancellationToken cancellation)
    {
        var path = Path.GetFullPath(Path.Join(roots.Resolve(source.Tenant, source.Settings.Path!), location));
        RefuseUnless(roots.RealPath(path) == path);
        switch (new FileInfo(path).Length)
        {
            // A pipe or a device has no length either, and opening one could wait for ever.
            case 0:
                return [];
            case > Limits.FileBytes:
                throw Problems.TooLarge("The file", Limits.FileBytes);
        }

        await using var file = new FileStream(
            path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);

        // A link may have been swapped in since the check. Linux tells which file is really open.
        RefuseUnless(!OperatingSystem.IsLinux()
            || new FileInfo($"/proc/self/fd/{file.SafeFileHandle.DangerousGetHandle()}").LinkTarget == path);
        return await file.ReadAtMostAsync(Limits.FileBytes, "The file", cancellation);

        void RefuseUnless(bool isInPlace)
        {
            if (!isInPlace)
            {
                throw SourceProblems.Because("read_failed", $"{location} was moved, or replaced by a link.");
            }
        }
    }

    private static IEnumerable<FileSystemInfo> Entries(string folder) =>
        new DirectoryInfo(folder).EnumerateFileSystemInfos("*", Everything).Where(entry =>
            entry.Name is not (['.', ..] or ['~', '$', ..] or "lost+found") && entry.LinkTarget is null);

    // A file whose name is not valid Unicode is listed, but cannot be looked at. Reading it reports that.
    private static string StampOf(FileInfo file) => file.Exists
        ? string.Create(CultureInfo.InvariantCulture, $"{file.Length}:{file.LastWriteTimeUtc.Ticks}")
        : "";

    private static string Inside(string top, string path) =>
        Path.GetRelativePath(top, path).Replace(Path.DirectorySeparatorChar, '/');

    private static ProblemException NotMounted(string path) => SourceProblems.Because("mount_missing",
        $"Nothing is mounted at {path} any more, so no document was deleted. Mount it, or PUT the source again.");

    private static ProblemException Unreadable(string what, Exception failure) => SourceProblems.Because(
        "read_failed", $"{what} could not be read: " + failure switch
        {
            DirectoryNotFoundException or FileNotFoundException => "it does not exist.",
            UnauthorizedAccessException => "Parley's user has no permission.",
            TimeoutException => "the disk took too long.",
            _ => "the disk reported an error.",
        });
}
