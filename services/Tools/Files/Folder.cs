using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Files;
using Parley.Tools.Calls;

namespace Parley.Tools.Files;

/// <summary>A file or folder inside a tool's folder.</summary>
/// <param name="Name">As a model knows it: from the tool's folder, with forward slashes.</param>
/// <param name="Real">Where it is, with every link followed.</param>
internal sealed record Place(string Name, FileSystemInfo Real);

/// <summary>A tool's folder. Links that stay inside are followed; others, and hidden names, are not there.</summary>
internal sealed class Folder(FolderRoots roots, string top)
{
    public const int MaxEntries = 100_000;

    private static readonly EnumerationOptions Everything = new() { AttributesToSkip = 0, IgnoreInaccessible = false };

    /// <exception cref="ToolFailure">It is not there.</exception>
    public Place Find(string path)
    {
        // A leading dot covers "..", and a colon on Windows names a drive or a file's other streams.
        string[] steps = [.. path.Split('/', '\\').Where(step => step is not ("" or "."))];
        return !steps.Any(step => IsHidden(step) || (OperatingSystem.IsWindows() && step.Contains(':')))
            && Inside(string.Join('/', steps), Path.Join([top, .. steps])) is { } place
                ? place
                : throw FileFailures.NotFound();
    }

    /// <summary>What a folder holds, by name.</summary>
    public IEnumerable<Place> List(Place folder, CancellationToken cancellation)
    {
        var paths = Directory.EnumerateFileSystemEntries(folder.Real.FullName, "*", Everything)
            .Take(MaxEntries + 1).Order(StringComparer.Ordinal).ToList();
        if (paths.Count > MaxEntries)
        {
            throw FileFailures.TooLarge($"The folder has more than {MaxEntries} entries");
        }

        foreach (var path in paths)
        {
            cancellation.ThrowIfCancellationRequested();
            var name = Path.GetFileName(path);
            if (!IsHidden(name) && Inside($"{folder.Name}/{name}".TrimStart('/'), path) is { } place)
            {
                yield return place;
            }
        }
    }

    /// <exception cref="ToolFailure">It is empty or no regular file, or has moved out of reach.</exception>
    public FileStream Open(Place file)
    {
        // Pipes, sockets and devices have no length, and merely opening one can block or act.
        if (file.Real is not FileInfo { Length: > 0 })
        {
            throw FileFailures.NoText();
        }

        var stream = OpenFile.ForReading(file.Real.FullName);

        // Something else may have been put in its place since it was looked at.
        if (stream is { CanSeek: true, Length: > 0 } && Holds(OpenFile.PathOf(stream) ?? file.Real.FullName))
        {
            return stream;
        }

        stream.Dispose();
        throw FileFailures.NotFound();
    }

    private static bool IsHidden(string name) => name.StartsWith('.');

    private bool Holds(string real) => FolderRoots.Holds(top, real) && !roots.IsClosed(real);

    private Place? Inside(string name, string path)
    {
        try
        {
            var real = roots.RealPath(path);
            return !Holds(real) ? null
                : Directory.Exists(real) ? new(name, new DirectoryInfo(real))
                : new FileInfo(real) is { Exists: true } file ? new(name, file)
                : null;
        }
        catch (Exception failure) when (failure is ProblemException || FileFailures.IsOfDisk(failure))
        {
            return null;
        }
    }
}
