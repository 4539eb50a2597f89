using System.Text;
using System.Text.Json.Serialization;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Files;
using Parley.ServiceDefaults.Identity;

namespace Parley.Tools.Files;

/// <summary>What a file tool may read, and how.</summary>
/// <param name="Folder">Under one of the tenant's roots.</param>
/// <param name="Encoding">Of the lines that are not Unicode.</param>
/// <param name="TimeZone">Of the times in a log that have no offset.</param>
/// <param name="DayFirst">Whether 01/02/2026 in a log is the first of February.</param>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record FolderAccess(
    string Folder,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] string? Encoding = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] string? TimeZone = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] bool? DayFirst = null)
{
    public const int MaxPathLength = 1024;

    public Encoding? FindEncoding() => CodePagesEncodingProvider.Instance.GetEncoding(Encoding ?? "windows-1252")
        ?? (Encoding?.ToLowerInvariant() is "iso-8859-1" or "latin1" ? System.Text.Encoding.Latin1 : null);

    public static void Validate(FolderAccess? access, Caller caller, FolderRoots roots, FieldErrors errors)
    {
        errors.RequiredText("files.folder", access?.Folder, MaxPathLength);
        errors.Check(
            "files.encoding", access?.Encoding is null || access.FindEncoding() is not null,
            "must name a legacy encoding, such as windows-1251 or shift_jis. Unicode needs no setting");
        if (access?.Folder is not { Length: > 0 and <= MaxPathLength } folder)
        {
            return;
        }

        try
        {
            errors.Check("files.folder", Directory.Exists(roots.Resolve(caller.Tenant, folder)), "is not a folder");
        }
        catch (Exception failure) when (failure is ProblemException or IOException or UnauthorizedAccessException)
        {
            errors.Add(
                "files.folder",
                $"must be an absolute path under one of this tenant's roots in {ToolRoots.Setting}, which the operator "
                + "sets, with no symbolic link below that root");
        }
    }
}
