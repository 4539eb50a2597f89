using Parley.Tools.Calls;

namespace Parley.Tools.Files;

/// <summary>No message holds a path of the machine, as the system's own do.</summary>
internal static class FileFailures
{
    /// <summary>One answer for what is missing and what is out of reach, so it tells nothing of the disk.</summary>
    public static ToolFailure NotFound() => ToolFailure.NotMade(
        "file_not_found", "The tool's folder has no such file or folder. A path starts there and stays inside.");

    public static ToolFailure NoText() => new("not_text", "The file is empty, or is not a regular file.");

    public static ToolFailure Binary() => new("not_text", "The file is not text.");

    public static ToolFailure TooLarge(string excess) => new("file_too_large", $"{excess}, which is over the limit.");

    public static bool IsOfDisk(Exception failure) =>
        failure is IOException or UnauthorizedAccessException or InvalidDataException;

    public static ToolFailure Unreadable(Exception failure) => failure switch
    {
        FileNotFoundException or DirectoryNotFoundException or PathTooLongException => NotFound(),
        UnauthorizedAccessException => new("file_unreadable", "Parley has no permission to read it."),
        InvalidDataException => new("file_unreadable", "The compressed file is corrupt."),
        _ => new("file_unreadable", "The system could not read it.") { IsPassing = true },
    };
}
