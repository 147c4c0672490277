import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.lang.reflect.Field;
import util.SimpleFilenameToStream;
import util.ToolIO;
import util.UniqueString;

/** Runs TLC in one warm JVM. Each line of the input is a folder, then arguments, between tabs. */
public class Batch {
    public static void main(String[] arguments) throws Exception {
        BufferedReader input = new BufferedReader(new InputStreamReader(System.in));
        int runs = 0;
        for (String line; (line = input.readLine()) != null; ) {
            String folder = line.split("\t")[0];
            try {
                forgetLastRun();
                ToolIO.reset();
                ToolIO.setUserDir(folder);
                tlc2.TLC tlc = new tlc2.TLC();
                tlc.setResolver(new SimpleFilenameToStream(folder));
                String states = folder + "/states" + runs++;
                String options = "-fp\t0\t-fpmem\t0.002\t-metadir\t" + states;
                options += line.substring(folder.length());
                if (tlc.handleParameters(options.split("\t"))) tlc.process();
            } catch (Throwable failure) {
                System.out.println("Error: " + failure);
            }
            System.out.println("\n== end of run ==");
        }
        Runtime.getRuntime().halt(0);
    }

    /** TLC keeps in globals that it has found a lasso, buffers that it freed twice, and the slot of each name. */
    private static void forgetLastRun() throws Exception {
        Field finder = tlc2.tool.liveness.LiveWorker.class.getDeclaredField("errFoundByThread");
        finder.setAccessible(true);
        finder.setInt(null, -1);
        Field buffers = tlc2.util.BufferedRandomAccessFile.class.getDeclaredField("numAvailBuffs");
        buffers.setAccessible(true);
        buffers.setInt(null, 0);
        Field table = UniqueString.internTbl.getClass().getDeclaredField("table");
        table.setAccessible(true);
        for (UniqueString name : (UniqueString[]) table.get(UniqueString.internTbl)) {
            if (name != null) name.setLoc(-1);
        }
    }
}
