using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.ServiceDefaults.Files;

/// <summary>The folders that the operator has opened to each tenant.</summary>
public sealed class FolderRoots
{
    private const string Placeholder = "{tenant}";
    private const int MaxLinks = 40;

    private readonly List<(string? Tenant, string Path)> _roots = [];
    private readonly string _setting;
    private readonly string? _closed;

    /// <param name="setting">The setting's name, for messages.</param>
    /// <param name="entries">Each is <c>tenant=/path</c>, a path with <c>{tenant}</c>, or the operator's own.</param>
    /// <param name="closed">A folder that stays closed even where a root holds it.</param>
    public FolderRoots(string setting, string? entries, string? closed = null)
    {
        _setting = setting;
        _closed = string.IsNullOrWhiteSpace(closed) ? null : RealPath(Tidy(closed));
        foreach (var entry in (entries ?? "").Split(
            ',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries))
        {
            var (tenant, path) = entry.Split('=', 2) is [var name, var rest] && Names.IsValid(name) ? (name, rest)
                : entry.Contains(Placeholder, StringComparison.Ordinal) ? (null, entry)
                : ((string?)Caller.DefaultTenant, entry);
            _roots.Add(Path.IsPathFullyQualified(path) ? (tenant, path) : throw new InvalidOperationException(
                $"{setting} must list absolute paths, such as /srv/docs, acme=/srv/acme or /srv/{Placeholder}, "
                + $"not \"{entry}\"."));
        }
    }

    /// <summary>Where the file or folder really is. The operator's root may be a link, but nothing below it.</summary>
    /// <exception cref="ProblemException">The tenant may not read it.</exception>
    public string Resolve(string tenant, string path)
    {
        var asked = Path.IsPathFullyQualified(path) && !path.Contains('\0') ? Tidy(path) : throw Refused();
        var root = _roots
            .Where(entry => (entry.Tenant ?? tenant) == tenant)
            .Select(entry => Tidy(entry.Path.Replace(Placeholder, tenant, StringComparison.Ordinal)))
            .Where(candidate => Holds(candidate, asked))
            .MaxBy(candidate => candidate.Length) ?? throw Refused();
        var real = Tidy(Path.Join(RealPath(root), asked[root.Length..]));
        return RealPath(real) == real && !IsClosed(real) ? real : throw Refused();
    }

    /// <summary>For whoever walks a folder that <see cref="Resolve"/> gave, which may hold the closed one.</summary>
    /// <remarks>Case is ignored, since some file systems ignore it.</remarks>
    public bool IsClosed(string realPath) =>
        _closed is not null && Holds(_closed.ToUpperInvariant(), realPath.ToUpperInvariant());

    public static bool Holds(string folder, string path) => path == folder || path.StartsWith(
        Path.EndsInDirectorySeparator(folder) ? folder : folder + Path.DirectorySeparatorChar,
        StringComparison.Ordinal);

    /// <summary>The path with every link in it followed.</summary>
    public string RealPath(string path)
    {
        var links = 0;
        return Follow(path);

        string Follow(string rest)
        {
            if (Path.GetDirectoryName(rest) is not { } parent)
            {
                return rest;
            }

            var folder = Follow(parent);
            var here = Path.Join(folder, Path.GetFileName(rest));
            return new FileInfo(here).LinkTarget is not { } target ? here
                : ++links > MaxLinks ? throw Refused()
                : Follow(Tidy(Path.Combine(folder, target)));
        }
    }

    private static string Tidy(string path) => Path.TrimEndingDirectorySeparator(Path.GetFullPath(path));

    // One answer for every reason, so that it tells nothing about the disk.
    private ProblemException Refused() => new(403, "folder_not_allowed",
        $"A folder must be an absolute path under one of this tenant's roots in {_setting}, which the operator sets, "
        + "with no symbolic link below that root.");
}
